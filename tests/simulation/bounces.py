"""What reversed payments restored of loans and debts.

That depends on the credit at one moment of a day, which the auditor does not reckon. So it reads
the amounts from the ledger, and holds them within what its own record allows.
"""

from collections import Counter, defaultdict
from datetime import date
from typing import NamedTuple

from django.db.models import Q

from policies.models import LedgerEntry
from tests.simulation.cashbook import cents

REPAYMENTS = ("loan_repaid", "debt_repaid")


class Restoration(NamedTuple):
    contract: str
    day: date
    amount: int


def restorations(tally, kind):
    """In order of date: the entries of that kind of repayment that no repayment or claim caused."""
    totals = Counter()
    entries = LedgerEntry.objects.filter(movement=kind).exclude(contract__startswith="twin:")
    columns = ("cause", "contract", "effective_date", "credit", "amount")
    for cause, number, day, credit, amount in entries.values_list(*columns):
        if tally.events.get(cause, {}).get("type") not in (kind, "claim"):
            totals[day, number] += amount if credit == "holder_credit" else -amount
    return [Restoration(n, day, amount) for (day, n), amount in sorted(totals.items()) if amount]


def undo(repayments, restoration, left):
    """Take it from what is `left` of the earlier repayments, by id, the latest first."""
    amount = restoration.amount
    for event in reversed(repayments):
        if event["effective_date"] < restoration.day:
            taken = min(amount, left[event["id"]])
            left[event["id"]] -= taken
            amount -= taken


def check_bounces(tally, numbers_that_keep_a_loan):
    """A contract that has ended, or has drawn on the value again, may take less of a loan back."""
    bounced, drawn = _bounced(tally), tally.applied("loan_taken", "partial_surrender")
    repayments = {kind: tally.applied(kind) for kind in REPAYMENTS}
    restored = {
        kind: {(each.contract, each.day): each for each in restorations(tally, kind)}
        for kind in REPAYMENTS
    }
    left = {
        event["id"]: cents(event["amount"])
        for by_contract in repayments.values()
        for events in by_contract.values()
        for event in events
    }
    for number, day in sorted({*bounced, *restored["loan_repaid"], *restored["debt_repaid"]}):
        if not any(repayments[kind][number] or restored[kind] for kind in REPAYMENTS):
            continue
        days = [paid_on for paid_on, _ in bounced[number, day]] or [day]
        taken_back = sum(worth for _, worth in bounced[number, day])
        short = taken_back - _most_credit(number, day)
        has_drawn = any(min(days) <= event["effective_date"] < day for event in drawn[number])
        for kind in REPAYMENTS:
            own = repayments[kind][number]
            found = restored[kind].get((number, day), Restoration(number, day, 0))
            most = min(taken_back, _repaid(own, min(days), day, left))
            least = max(0, min(short, _repaid(own, max(days), day, left)))
            if kind == "loan_repaid" and (has_drawn or number not in numbers_that_keep_a_loan):
                least = 0
            if not least <= found.amount <= most:
                yield f"{found} of {kind} is not from {least} to {most}"
            undo(own, found, left)
            taken_back, short = taken_back - found.amount, short - found.amount


def _bounced(tally):
    """By contract and day of reversal: each payment's day, and the credit that it had given."""
    bounced, issued, reversed_on = defaultdict(list), tally.issued(), tally.reversed_on()
    for piece, returned in tally.held():
        worth = piece.worth(issued.get(piece.contract))
        if worth and not returned and piece.payment in reversed_on:
            bounced[piece.contract, reversed_on[piece.payment]].append((piece.day, worth))
    return bounced


def _repaid(repayments, since, before, left):
    return sum(left[e["id"]] for e in repayments if since <= e["effective_date"] < before)


def _most_credit(number, day):
    """The credit of the day before, and all that came in on the day."""
    entries = LedgerEntry.objects.filter(
        Q(debit="holder_credit") | Q(credit="holder_credit"),
        contract=number,
        effective_date__lte=day,
    )
    net = Counter()
    columns = ("effective_date", "movement", "cause", "credit", "amount")
    for *key, credit, amount in entries.values_list(*columns):
        net[*key] += amount if credit == "holder_credit" else -amount
    before = sum(amount for (on, *_), amount in net.items() if on < day)
    came_in = sum(
        max(0, amount)
        for (on, movement, _), amount in net.items()
        if on == day and movement not in (*REPAYMENTS, "credit_set_off")
    )
    return max(0, before) + came_in
