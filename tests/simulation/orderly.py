"""A twin of each contract, to which the same facts come once each and in order of date.

A twin never hears of a voided event or a returned payment, and a moved payment comes straight to
the right contract. It has no approvals or settlements, which are outside the replay. So it
has no debts either, and of a repayment or a write-off it gets only what that did to the credit.
It has people of its own, or the two contracts would tell each other of their deaths.
"""

from collections import Counter, defaultdict
from dataclasses import replace
from unittest.mock import patch

from django.db.models import Sum

from policies.inputs.events import parse_event
from policies.lifecycle.accounts import Movement
from policies.lifecycle.state import State
from policies.models import InboxEvent, LedgerEntry, StoredPayout
from policies.queries.contracts.details import contract_state
from policies.services.inbox.intake import store, submit
from policies.services.inbox.registration import Entry
from pricing.money import to_text
from pricing.refusals import Refusal
from tests.simulation import debts
from tests.simulation.balances import Due, dues
from tests.simulation.bounces import restorations
from tests.simulation.cashbook import payee_of
from tests.simulation.post import SENDER
from tests.simulation.set_offs import set_offs

TWIN = "twin:"
_MONEY = ("premium_paid", "payment_reversed", "payout_settled", "settlement_reversed", *debts.TYPES)
_OUTSIDE_THE_REPLAY = (
    *("settlement", "foreign_settlement", "payout_exchanged", "tax", "written_off"),
    *("unmatched", "returned"),
)
#: The fields that hold the id of an event, a contract or a person.
_IDS = ("id", "contract", "reverses", "assesses", "withdraws", "reference", "debtor")
_NOT_COMPARED = {"number", "payouts", "debt", "debts", "on_hold", "people"}
_REQUEST = 5000


def same_set_offs():
    """Let a twin set off no more negative credit on a day than its contract did.

    All of a twin's payouts stay unpaid, and only an unpaid one bears a set-off.
    """
    booked, set_off_credit = set_offs(), State.set_off_credit

    def within_the_contracts(state, unpaid, *others):
        if state.number.startswith(TWIN):
            today = (state.day, Movement.CREDIT_SET_OFF)
            done = sum(posting[-1] for posting in state.postings if posting[:2] == today)
            unpaid = min(unpaid, booked[state.number.removeprefix(TWIN), state.day] - done)
        set_off_credit(state, unpaid, *others)

    return patch.object(State, "set_off_credit", within_the_contracts)


def deliver_to_twins(tally, work):
    events = sorted(
        _facts(tally), key=lambda event: (event["type"] != "issue", event["effective_date"])
    )
    size = min(_REQUEST, len(events) // 4 + 1)
    for first in range(0, len(events), size):
        request = [_for_twin(event) for event in events[first : first + size]]
        confirmed = [_with_its_rate_confirmed(e) for e in request if e.get("rate_confirmed")]
        others = [event for event in request if not event.get("rate_confirmed")]
        for result in (*submit(others, SENDER), *store(confirmed, SENDER)):
            if isinstance(result, Refusal):
                raise result
        work()


def _with_its_rate_confirmed(event):
    """Only a clerk's move confirms a rate, and a twin has no moves."""
    given = parse_event({key: value for key, value in event.items() if key != "rate_confirmed"})
    return Entry(event["contract"], replace(given.as_event(), rate_confirmed=True))


def _facts(tally):
    issued, reversed_on = tally.issued(), tally.reversed_on()
    for event in tally.standing():
        if event["type"] not in _MONEY and event["contract"] in issued and not _met_a_debt(event):
            yield event
    yield from _changes_of_credit(tally)
    for piece, returned in tally.held():
        if returned:
            continue
        common = {"id": piece.id, "contract": piece.contract, "effective_date": piece.day}
        money = {"amount": to_text(piece.amount), "currency": piece.currency}
        if piece.rate_confirmed:
            money["rate_confirmed"] = True
        yield common | money | {"type": "premium_paid", "fx_rate": piece.fx_rate}
        if day := reversed_on.get(piece.payment):
            reversal = {"id": f"{piece.id}:back", "effective_date": day, "reverses": piece.id}
            yield common | reversal | {"type": "payment_reversed"}


def _met_a_debt(event):
    """Tell whether it asked for money beside a debt, which lowers the limit, and was rejected."""
    return (
        event["type"] in ("loan_taken", "partial_surrender")
        and InboxEvent.objects.filter(id=event["id"], status="rejected").exists()
        and contract_state(event["contract"], event["effective_date"]).debt
    )


def _changes_of_credit(tally):
    for relief in debts.reliefs(tally):
        head = {key: relief.event[key] for key in ("id", "contract", "effective_date")}
        if relief.repaid:
            yield head | {"type": "refund", "amount": to_text(relief.repaid)}
        elif relief.credited:
            yield relief.event | {"amount": to_text(relief.credited)}
    issued = tally.issued()
    for number, day, amount in restorations(tally, "debt_repaid"):
        head = {"id": f"{number}:restored:{day}", "contract": number, "effective_date": day}
        yield head | {"type": "premium_paid", "amount": to_text(amount), "currency": issued[number]}


def _for_twin(value):
    """Return an event, or any part of one, with the twin's ids."""
    if isinstance(value, list):
        return [_for_twin(each) for each in value]
    if isinstance(value, dict):
        return {key: TWIN + each if key in _IDS else _for_twin(each) for key, each in value.items()}
    return value


def _state(number):
    state = contract_state(number).model_dump(exclude=_NOT_COMPARED)
    return state | {"open_claims": [id_.removeprefix(TWIN) for id_ in state["open_claims"]]}


def _listed_for_twins(tally):
    """But for the refunds that stand in for repayments."""
    stand_ins = {TWIN + relief.event["id"] for relief in debts.reliefs(tally)}
    listed = defaultdict(list)
    payouts = StoredPayout.objects.filter(contract__startswith=TWIN).exclude(status="withdrawn")
    for p in payouts.select_related("payee"):
        if p.cause not in stand_ins:
            listed[p.contract].append(
                Due(payee_of(p).removeprefix(TWIN), p.payee_role, p.date, p.cash + p.set_off)
            )
    return listed


def differences_from_twins(tally):
    books, issued = _books(), tally.issued()
    # To a twin, the credit that came back when a debt was restored is a payment.
    for number, day, amount in restorations(tally, "debt_repaid"):
        books[number]["credit_paid", day, issued[number]] += amount
        books[number]["payment", day, issued[number]] += amount
    awarded, listed = dues(issued), _listed_for_twins(tally)
    for number in issued:
        if sorted(awarded[number]) != sorted(listed[TWIN + number]):
            yield f"{number} owes {awarded[number]}, and its twin {listed[TWIN + number]}"
        ours, twins = _state(number), _state(TWIN + number)
        if ours != twins:
            yield f"{number} ends as {ours}, and its twin as {twins}"
        if books[number] != books[TWIN + number]:
            yield f"{number} has other entries than its twin"
    outcomes = dict(InboxEvent.objects.exclude(type__in=_MONEY).values_list("id", "status"))
    for id_ in tally.events:
        if {id_, TWIN + id_} <= outcomes.keys() and outcomes[id_] != outcomes[TWIN + id_]:
            yield f"{id_} is {outcomes[id_]}, and its twin {outcomes[TWIN + id_]}"


def _books():
    """Each contract's net movements by effective date."""
    books = defaultdict(Counter)
    entries = LedgerEntry.objects.exclude(movement__in=_OUTSIDE_THE_REPLAY)
    columns = ("contract", "debit", "movement", "effective_date", "currency")
    for number, debit, movement, *key, total in entries.values_list(*columns).annotate(
        Sum("amount")
    ):
        as_in_a_twin = "credit_paid" if movement == "debt_repaid" else movement
        books[number][as_in_a_twin, *key] += total if debit == Movement(movement).debit else -total
    return books
