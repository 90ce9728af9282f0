"""Loading what is known about contracts, ready to replay."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime
from operator import attrgetter
from typing import Any, NamedTuple

from django.db.models import Max, Q

from policies.lifecycle.events import Event
from policies.lifecycle.house_rules import HouseRules
from policies.lifecycle.obligations import HOLDER, SERIES, ContractParty, Entered, place_of
from policies.lifecycle.payouts.approvals import GivenApproval
from policies.lifecycle.replay import History, OutOfReach, replay
from policies.lifecycle.rules.bonus import BonusRate
from policies.lifecycle.rules.claims import Claim, Death
from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.state import State
from policies.lifecycle.statuses import EventStatus
from policies.lifecycle.stored.checkpoints import Checkpoint
from policies.lifecycle.stored.merged_people import person_referred_to, with_kept_records
from policies.models import (
    AccountChange,
    Approval,
    BonusDeclaration,
    EndedApproval,
    InboxEvent,
    Merge,
    Party,
    PaymentOrder,
    Person,
    RefundAccount,
    StoredState,
)
from policies.models.contracts import trusted
from policies.models.db import sql
from policies.models.db.compiled_queries import GIVEN, Query, Rows, run_together
from policies.models.inbox import READ, event_from
from policies.queries.state.house_rules import LATEST_EDITION, house_rules, rules_in
from pricing.queries import published_basis
from pricing.refusals import NotFound, Problem
from pricing.wording import say

UNDECIDED = frozenset({EventStatus.RECEIVED, EventStatus.FAILED})
_APPLIED, _VOIDED = EventStatus.APPLIED.value, EventStatus.VOIDED.value
_COLUMNS = ("contract", "status", "reason", "joined_to", *READ)
_DECLARED = ("year", "currency", "rate", "declared_on")

_events = InboxEvent.objects.values_list(*_COLUMNS)
_EVENTS = Query(_events.filter(contract__among=GIVEN))
_ISSUES = Query(_events.filter(contract__among=GIVEN, type=Issue.type))
_NOT_APPLIED = Query(_events.filter(contract__among=GIVEN).exclude(status=_APPLIED))
_DECLARATIONS = Query(BonusDeclaration.objects.order_by("pk").values_list(*_DECLARED))
_APPROVED = (
    "contract",
    "subject",
    "amount",
    "tax",
    "approved_at",
    "since",
    "accepted",
    "approved_by",
    "channel",
)
_approvals = Approval.objects.order_by("pk").values_list(*_APPROVED)
_APPROVALS = Query(_approvals.filter(contract__among=GIVEN))
_OF_SERIES = Query(_approvals.filter(contract__among=GIVEN, subject__startswith=f"{SERIES}-"))
_ENDINGS = Query(
    EndedApproval.objects.filter(contract__among=GIVEN)
    .order_by("pk")
    .values_list("contract", "subject", "at")
)
_REFUND_ACCOUNTS = Query(
    RefundAccount.objects.filter(contract__among=GIVEN)
    .order_by("pk")
    .values_list("contract", "payment", "at")
)
_PARTIES = Query(
    Party.objects.filter(contract__among=GIVEN).values_list(
        *("contract", "event", "role", "place", "merge"),
        *(f"person__{name}" for name in ContractParty._fields),
    )
)
_ARRIVALS = Query(
    InboxEvent.objects.filter(contract__among=GIVEN).values_list(
        "contract", "id", "position", "entered_by", "channel"
    )
)
_CHECKPOINTED = Query(
    StoredState.objects.filter(trusted(), number__among=GIVEN).values_list(
        "number", "checkpoint", "declarations_seen"
    )
)


_SHARED = (_DECLARATIONS, LATEST_EDITION)


class _Shared(NamedTuple):
    """What every contract's replay reads."""

    declarations: Sequence[BonusRate]
    rules: HouseRules


def _shared(declared: Rows, edition: Rows) -> _Shared:
    return _Shared([BonusRate(*row) for row in declared], rules_in(edition))


class StoredOutcome(NamedTuple):
    status: str
    reason: dict[str, Any] | None
    joined_to: str | None = None


@dataclass(slots=True)
class StoredHistory(History):
    #: Every stored outcome but a plain `applied`.
    outcomes: dict[str, StoredOutcome] = field(default_factory=dict)
    #: How many events are stored but were left out, because no worker has decided them.
    unprocessed: int = 0


def load_histories(
    numbers: Collection[str], *, known_at: datetime | None = None
) -> dict[str, StoredHistory]:
    """Load each number's history, as it had been decided by `known_at` or by now.

    An issue counts from its acknowledgement, so that a new contract can be read at once.
    """
    if known_at is None:
        rows, *shared = run_together(numbers, _EVENTS, *_SHARED)
        return with_payees(_histories(numbers, rows, _shared(*shared), _undecided(rows)))
    sql.await_facts_stamped_by(known_at)
    events = _events.filter(contract__among=numbers, received_at__lte=known_at)
    later = set(events.exclude(decided_at__lte=known_at).values_list("id", flat=True))
    by_then = BonusDeclaration.objects.filter(known_at__lte=known_at).order_by("pk")
    declared = [BonusRate(*row) for row in by_then.values_list(*_DECLARED)]
    histories = _histories(numbers, events, _Shared(declared, house_rules(known_at)), later)
    return with_payees(histories, known_at)


def blank_history() -> History:
    """Return a history with no events: only the bonus declarations and the house rules."""
    declarations, rules = _shared(*run_together([""], *_SHARED))
    return History("", declarations=declarations, rules=rules)


def histories_to_decide(numbers: Collection[str]) -> dict[str, StoredHistory]:
    """Load each number's history for a worker, with its undecided events too."""
    rows, *shared = run_together(numbers, _EVENTS, *_SHARED)
    return with_payees(_histories(numbers, rows, _shared(*shared)))


def events_after_checkpoints(numbers: Collection[str]) -> dict[str, list[Event]]:
    """Return each contract's events that arrived after its checkpoint, oldest first."""
    found = defaultdict(list)
    for number, status, _, _, *columns in _NOT_APPLIED.rows(numbers):
        if status != _VOIDED:
            found[number].append(event_from(*columns))
    return {number: sorted(events, key=attrgetter("place")) for number, events in found.items()}


def resumed_histories(
    checkpoints: Mapping[str, tuple[Checkpoint, int]],
) -> dict[str, StoredHistory]:
    """Load histories that hold only the issue, a checkpoint and the later declarations.

    Each checkpoint comes with the number of declarations that it has seen.
    """
    issues, *shared = run_together(checkpoints, _ISSUES, *_SHARED)
    histories = _histories(checkpoints, issues, _shared(*shared))
    for number, (checkpoint, seen) in checkpoints.items():
        history = histories[number]
        history.checkpoint, history.declarations = checkpoint, history.declarations[seen:]
    return histories


def _undecided(rows: Iterable[Sequence[Any]]) -> set[str]:
    return {event_id for _, status, _, _, event_id, *_ in rows if status in UNDECIDED}


def _histories(
    numbers: Iterable[str],
    rows: Iterable[Sequence[Any]],
    shared: _Shared,
    left_out: Collection[str] = (),
) -> dict[str, StoredHistory]:
    declarations, rules = shared
    histories = {n: StoredHistory(n, declarations=declarations, rules=rules) for n in numbers}
    for number, status, reason, joined_to, *columns in rows:
        history, event = histories[number], event_from(*columns)
        if status != _APPLIED or reason or joined_to:
            history.outcomes[event.id] = StoredOutcome(status, reason, joined_to)
        if type(event) is Issue:
            history.basis = published_basis(event.assumption_set, event.assumption_version)
        if event.id in left_out:
            history.unprocessed += 1
            if type(event) is not Issue:
                continue
        history.events.append(event)
    return histories


def with_payees(
    histories: dict[str, StoredHistory], known_at: datetime | None = None, *, to_come: bool = False
) -> dict[str, StoredHistory]:
    """Add the people, approvals and payment orders to the histories.

    With `to_come`, add only what future pension payments need: the people, and the approvals of
    series.
    """
    parties, approvals, refund_accounts = run_together(
        histories, _PARTIES, _OF_SERIES if to_come else _APPROVALS, _REFUND_ACCOUNTS
    )
    for number, event_id, role, position, duplicate, *person in parties:
        history, party = histories[number], ContractParty(*person)
        if duplicate:
            then = Person.objects.filter(pk=duplicate, merge__at__gt=known_at) if known_at else None
            if then:
                party = ContractParty(*then.values_list(*ContractParty._fields).get())
            kept = {duplicate: party.id}
            history.events = [with_kept_records(event, kept) for event in history.events]
        if known_at and party.changed_at and party.changed_at > known_at:
            party = _as_they_were(party, known_at)
        add_party(history, event_id, role, position, party)
    if not to_come:
        _add_arrivals(histories)
        _follow_merges(histories, known_at)
    for number, subject, amount, tax, at, since, accepted, user, channel in approvals:
        approval = GivenApproval(amount, tax, at, since, accepted or (), user or channel)
        if not known_at or approval.at <= known_at:
            histories[number].approvals.given.setdefault(subject, []).append(approval)
    for number, payment, at in refund_accounts:
        if not known_at or at <= known_at:
            histories[number].approvals.payers_changed_at[payment] = at
    if approved_on := {number for number, *_ in approvals}:
        _add_endings(histories, approved_on, known_at)
        if not to_come:
            _add_orders(histories, approved_on, known_at)
    return histories


def _as_they_were(party: ContractParty, known_at: datetime) -> ContractParty:
    """Return a party who has been edited since, with the details that then bore on approvals."""
    changes = AccountChange.objects.filter(person=party.id)
    last = changes.filter(at__lte=known_at).aggregate(last=Max("at"))["last"]
    later = changes.filter(at__gt=known_at, before__isnull=False).order_by("pk")
    return party._replace(changed_at=last, **later.values_list("before", flat=True).first() or {})


def _add_endings(
    histories: Mapping[str, StoredHistory], numbers: Collection[str], known_at: datetime | None
) -> None:
    for number, subject, at in _ENDINGS.rows(numbers):
        if not known_at or at <= known_at:
            histories[number].approvals.ended_at[subject] = at


def _add_orders(
    histories: Mapping[str, StoredHistory], numbers: Collection[str], known_at: datetime | None
) -> None:
    orders = PaymentOrder.objects.filter(contract__among=numbers)
    not_recalled = Q(recalled_at=None)
    if known_at:
        not_recalled = Q(sent_at__lte=known_at) & (not_recalled | Q(recalled_at__gt=known_at))
    for order in orders.filter(not_recalled):
        sent = histories[order.contract].approvals.sent
        sent[order.payout] = GivenApproval(order.amount, order.tax, order.sent_at)


def _follow_merges(histories: Mapping[str, StoredHistory], known_at: datetime | None) -> None:
    """Read a duplicate's reference in `debtor` or `of` as the kept record's, on any contract.

    What an earlier release rejected for that may have been entered again, so it stays as it is.
    """
    referring = [
        (history, place, person)
        for history in histories.values()
        for place, event in enumerate(history.events)
        if (person := person_referred_to(event)) and not event.earlier_release
    ]
    if not referring:
        return
    merges = Merge.objects.filter(duplicate__among={person for _, _, person in referring})
    if known_at:
        merges = merges.filter(at__lte=known_at)
    kept = dict(merges.values_list("duplicate", "kept"))
    for history, place, _ in referring:
        history.events[place] = with_kept_records(history.events[place], kept)


def _add_arrivals(histories: Mapping[str, StoredHistory]) -> None:
    """Add when and by whom the events were entered, to the histories with a claim or a death."""
    claimed = [n for n, h in histories.items() if any(type(e) in (Claim, Death) for e in h.events)]
    for number, event_id, position, user, channel in _ARRIVALS.rows(claimed):
        histories[number].entered[event_id] = Entered(position, user or channel)


def add_party(
    history: History, event_id: str, role: str, position: int, person: ContractParty
) -> None:
    """Put a person whom an event names in their place. The insured is the holder by default."""
    if role in (Party.Role.BENEFICIARY, Party.Role.NEW_HOLDER):
        history.people[place_of(event_id, position)] = person
    else:
        history.people[HOLDER if role == Party.Role.HOLDER else role] = person
    if role == Party.Role.INSURED:
        history.people.setdefault(HOLDER, person)


def no_such_contract(number: str, field_name: str = "") -> NotFound:
    message = say("There is no contract {number}.", number=number)
    return NotFound(Problem(field_name, "not_found", message))


def history_of(number: str, known_at: datetime | None = None) -> StoredHistory:
    history = load_histories([number], known_at=known_at)[number]
    if history.basis is None:
        raise no_such_contract(number)
    return history


def resumed_states(numbers: Collection[str], day: date, present: date) -> dict[str, State]:
    """Return the states on a day of the contracts whose checkpoints reach it.

    These states lack the past and the payouts.
    """
    checkpoints = {
        number: (checkpoint, seen)
        for number, text, seen in _CHECKPOINTED.rows(numbers)
        if (checkpoint := Checkpoint.from_text(text)) and checkpoint.day <= min(day, present)
    }
    states = {}
    for number, history in resumed_histories(checkpoints).items():
        with suppress(OutOfReach):
            if state := replay(history, day, projected_after=present).state:
                states[number] = state
    return states


def history_for_values(number: str) -> History:
    """Load enough of a history to give the state on any day.

    The payees are loaded only if it has other events than payments.
    """
    rows, *shared = run_together([number], _EVENTS, *_SHARED)
    histories = _histories([number], rows, _shared(*shared), _undecided(rows))
    history = histories[number]
    if history.basis is None:
        raise no_such_contract(number)
    if any(
        event.towards if type(event) is PremiumPaid else type(event) is not Issue
        for event in history.events
    ):
        with_payees(histories)
    return history
