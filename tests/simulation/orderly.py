"""A twin of each contract, to which the same facts come once each and in order of date.

A twin never hears of a voided event or a returned payment, and a moved payment comes straight to
the right contract. It has no approvals or settlements, which are outside the replay.
"""

from collections import Counter, defaultdict

from django.db.models import Sum

from policies.lifecycle.accounts import Movement
from policies.models import InboxEvent, LedgerEntry
from policies.queries.states import contract_state
from policies.services.inbox.intake import submit
from pricing.common.money import to_text
from pricing.common.refusals import Refusal
from tests.simulation.post import SENDER

TWIN = "twin:"
_MONEY = ("premium_paid", "payment_reversed", "payout_settled")
_OUTSIDE_THE_REPLAY = ("settlement", "unmatched", "returned")
_NOT_COMPARED = {"number", "payouts", "debt", "debts", "on_hold"}
_REQUEST = 5000


def deliver_to_twins(tally, work):
    events = sorted(
        _facts(tally), key=lambda event: (event["type"] != "issue", event["effective_date"])
    )
    size = min(_REQUEST, len(events) // 4 + 1)
    for first in range(0, len(events), size):
        for result in submit(map(_for_twin, events[first : first + size]), SENDER):
            if isinstance(result, Refusal):
                raise result
        work()


def _facts(tally):
    issued, reversed_on = tally.issued(), tally.reversed_on()
    for event in tally.standing():
        if event["type"] not in _MONEY and event["contract"] in issued:
            yield event
    for piece in tally.pieces.values():
        if piece.returned:
            continue
        common = {"id": piece.id, "contract": piece.contract, "effective_date": piece.day}
        money = {"amount": to_text(piece.amount), "currency": piece.currency}
        yield common | money | {"type": "premium_paid", "fx_rate": piece.fx_rate}
        if day := reversed_on.get(piece.payment):
            reversal = {"id": f"{piece.id}:back", "effective_date": day, "reverses": piece.id}
            yield common | reversal | {"type": "payment_reversed"}


def _for_twin(event):
    return event | {
        key: TWIN + event[key] for key in ("id", "contract", "reverses") if key in event
    }


def differences_from_twins(tally):
    books, issued = _books(), tally.issued()
    for number in issued:
        ours, twins = (
            contract_state(name).model_dump(exclude=_NOT_COMPARED)
            for name in (number, TWIN + number)
        )
        if ours != twins:
            yield f"{number} ends as {ours}, and its twin as {twins}"
        if books[number] != books[TWIN + number]:
            yield f"{number} has other entries than its twin"
    outcomes = dict(InboxEvent.objects.exclude(type__in=_MONEY).values_list("id", "status"))
    for id_ in tally.events:
        if TWIN + id_ in outcomes and outcomes[id_] != outcomes[TWIN + id_]:
            yield f"{id_} is {outcomes[id_]}, and its twin {outcomes[TWIN + id_]}"


def _books():
    """Each contract's net movements by effective date."""
    books = defaultdict(Counter)
    entries = LedgerEntry.objects.exclude(movement__in=_OUTSIDE_THE_REPLAY)
    columns = ("contract", "debit", "movement", "effective_date", "currency")
    for number, debit, *key, total in entries.values_list(*columns).annotate(Sum("amount")):
        books[number][*key] += total if debit == Movement(key[0]).debit else -total
    return books
