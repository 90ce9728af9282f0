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


def check_loans(tally):
    booked, issues = _loan_accounts(), tally.issues()
    applied = tally.applied("loan_repaid", "loan_taken")
    statuses = dict(StoredState.objects.order_by("number").values_list("number", "status"))
    yield from check_bounces(tally, {n for n in statuses if statuses[n] in _KEEPS_A_LOAN})
    restored = defaultdict(list)
    for number, day, amount in restorations(tally, "loan_repaid"):
        lent_again = {"type": "restored", "effective_date": day, "amount": to_text(amount)}
        restored[number].append(lent_again)
    for number, status in statuses.items():
        expected = 0
        if status in _KEEPS_A_LOAN:
            # A reversal comes ahead of the other events of its day.
            events = sorted(restored[number] + applied[number], key=lambda e: e["effective_date"])
            expected = _balance(_with_the_opening(issues[number], events))
        if booked[number] != expected:
            yield f"{number} is {status}, with a loan booked at {booked[number]}, not {expected}"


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
