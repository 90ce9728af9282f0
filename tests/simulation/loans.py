"""Each loan's balance, reckoned from its events with none of the lifecycle's code."""

from collections import Counter, defaultdict
from decimal import Decimal

from django.db.models import Q, Sum

from policies.models import LedgerEntry, StoredState
from pricing.money import to_text
from tests.simulation.bounces import check_bounces, restorations
from tests.simulation.cashbook import cents, rounded

#: A contract in any other status has ended, and its loan with it.
_KEEPS_A_LOAN = ("pending", "in_force", "in_grace", "waived", "paid_up", "lapsed", "not_taken_up")
_WITHIN_A_DAY = ("restored", "loan_repaid", "claim", "loan_taken")


def check_loans(tally):
    booked, issues = _loan_accounts(), tally.issues()
    applied = tally.applied("loan_repaid", "loan_taken")
    statuses = dict(StoredState.objects.order_by("number").values_list("number", "status"))
    yield from check_bounces(tally, {n for n in statuses if statuses[n] in _KEEPS_A_LOAN})
    restored = defaultdict(list)
    for number, day, amount in restorations(tally, "loan_repaid"):
        lent_again = {"type": "restored", "effective_date": day, "amount": to_text(amount)}
        restored[number].append(lent_again)
    from_claims = _repaid_from_claims(tally)
    for number, status in statuses.items():
        expected = 0
        if status in _KEEPS_A_LOAN:
            events = sorted(restored[number] + applied[number] + from_claims[number], key=_moment)
            expected = _balance(_with_the_opening(issues[number], events))
        if booked[number] != expected:
            yield f"{number} is {status}, with a loan booked at {booked[number]}, not {expected}"


def _moment(event):
    return event["effective_date"], _WITHIN_A_DAY.index(event["type"])


def _repaid_from_claims(tally):
    """By contract, as changes of the loan. They rest on a value, so the ledger gives them."""
    claims = [event["id"] for event in tally.events.values() if event["type"] == "claim"]
    entries = LedgerEntry.objects.filter(
        cause__among=claims, movement__in=("loan_deducted", "loan_repaid")
    )
    totals, changes = Counter(), defaultdict(list)
    for *key, debit, amount in entries.values_list("contract", "effective_date", "debit", "amount"):
        totals[*key] += amount if debit == "loans" else -amount
    for (number, day), amount in totals.items():
        if amount:
            changes[number].append(
                {"type": "claim", "effective_date": day, "amount": to_text(amount)}
            )
    return changes


def _loan_accounts():
    booked = Counter()
    entries = LedgerEntry.objects.filter(Q(debit="loans") | Q(credit="loans"))
    for number, debit, amount in entries.values_list("contract", "debit").annotate(Sum("amount")):
        booked[number] += amount if debit == "loans" else -amount
    return booked


def _with_the_opening(issue, events):
    """A loan that is taken over comes ahead of the other events of its day."""
    opening = issue.get("opening", {})
    if "loan" not in opening:
        return events
    taken_over = issue | {"amount": opening["loan"], "rate": opening["loan_rate"]}
    return sorted((taken_over, *events), key=lambda event: event["effective_date"])


def _balance(events):
    """After the last of them. Interest since then is owed, but not yet booked."""
    balance, rate, since = 0, Decimal(0), None
    for event in events:
        day, amount = event["effective_date"], cents(event["amount"])
        if balance:
            balance = rounded(balance * (1 + rate) ** (Decimal((day - since).days) / 365))
        balance += -amount if event["type"] == "loan_repaid" else amount
        rate, since = Decimal(event.get("rate", rate)), day
    return balance
