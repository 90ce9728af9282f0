"""Checking what is stored against a fresh replay."""

import logging
from collections import Counter, defaultdict
from collections.abc import Generator, Iterator, Mapping, Sequence
from datetime import date
from itertools import islice
from random import Random

from policies.lifecycle.accounts import Account, Movement, Posting, corrections
from policies.lifecycle.calendar import DAY, NEVER
from policies.lifecycle.outcomes import APPLIED
from policies.lifecycle.payouts.account import PayoutAccount
from policies.lifecycle.recording import record_replay
from policies.lifecycle.replay import History, Replay, replay
from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.rules.notices import DeathLearnt
from policies.lifecycle.statuses import CLOSED, EventStatus, PayoutStatus, Status
from policies.lifecycle.stored.checkpoints import Checkpoint
from policies.lifecycle.stored.spans import Span, days_that_differ, joined, span_on, unpacked
from policies.lifecycle.stored_figures import StoredFigures, figures_of
from policies.models import Contract, LedgerEntry, Party, StoredPayout, StoredState
from policies.models.contracts import is_trusted
from policies.models.db import sql
from policies.queries.state.histories import UNDECIDED, StoredHistory, load_histories
from policies.services.inbox.deaths import news_of_deaths
from policies.services.worker.deaths import DeathRow, deaths_to_tell, replayed_deaths, stored_deaths
from policies.services.worker.ledger import booked_postings
from policies.services.worker.payouts import differs, rows_of, stored_payouts
from policies.services.worker.states import holder_of
from policies.services.worker.value_history import stored_pages
from pricing.common.clock import today
from pricing.common.cores import ProcessPool
from pricing.common.outages import outage_of
from pricing.common.time_limits import Deadline, TookTooLong

logger = logging.getLogger(__name__)

#: A contract's number, with the ways in which it differs from its replay.
Checked = tuple[str, list[str]]
_CHUNK = 200
#: For each type of event, the eves of at most so many get a replay of their own.
_EVES_A_TYPE = 2
#: The loan is stored as it was on `as_of`, and grows by the day. The span is compared apart.
_NOT_OF_TODAY = ("loan", "span")
#: The holder of a contract in any other status cannot be erased.
_MAY_BE_OVER = {*CLOSED, Status.NOT_TAKEN_UP, Status.LAPSED}


def verify(processes: int = 1) -> Generator[Checked, None, None]:
    """Check every contract, in the order of their numbers."""
    with ProcessPool(processes) as cores:
        for found in cores.map(_verify_or_blame, _chunks()):
            yield from found


def _chunks() -> Iterator[list[str]]:
    numbers, last = StoredState.objects.order_by("number").values_list("number", flat=True), ""
    while chunk := list(numbers.filter(number__gt=last)[:_CHUNK]):
        yield chunk
        last = chunk[-1]


def _verify_or_blame(numbers: list[str]) -> list[Checked]:
    try:
        with sql.snapshot():
            return _verify(numbers)
    except Exception as error:
        if outage_of(error):
            raise
        if len(numbers) == 1:
            logger.exception("Replay failed", extra={"contract": numbers[0]})
            return [(numbers[0], [f"state: its replay fails ({type(error).__name__})"])]
    return [found for number in numbers for found in _verify_or_blame([number])]


def _verify(numbers: list[str]) -> list[Checked]:
    chunk = StoredState.objects.filter(number__among=numbers).select_related("contract")
    histories, payouts = load_histories(numbers), stored_payouts(numbers)
    booked, misposted = booked_postings(numbers), _misposted(numbers)
    pages, deaths, found = stored_pages(numbers), stored_deaths(numbers), []
    untold = set() if deaths_to_tell().exists() else _untold(numbers)
    misnamed = _misnamed(numbers)
    for stored in chunk.annotate(is_trusted=is_trusted()).order_by("number"):
        number = stored.number
        histories[number].check_deadline = Deadline().check
        try:
            kept = stored, histories[number], payouts[number], booked[number], pages[number]
            own_deaths = {row for row in deaths if row[0] == number}
            # A state that is not trusted waits to be replayed, and nothing reads it meanwhile.
            differences = list(_differences(*kept, own_deaths)) if stored.is_trusted else []
        except TookTooLong:
            differences = ["state: its replay takes too long"]
        if number in untold and stored.is_trusted and not histories[number].unprocessed:
            differences.append("state: it does not agree with the book about who has died")
        if number in misposted:
            differences.append("ledger: an entry is not between the accounts of its movement")
        found.append((number, differences + misnamed[number]))
    return found


def _untold(numbers: Sequence[str]) -> set[str]:
    """Return the contracts that lack the news of a recorded death."""
    return {e.contract for e in news_of_deaths(numbers) if isinstance(e.event, DeathLearnt)}


def _misnamed(numbers: Sequence[str]) -> Mapping[str, list[str]]:
    """Return, by contract, the people whom it should no longer name."""
    found = defaultdict(list)
    merged = Party.objects.filter(contract__among=numbers, person__merge__isnull=False)
    for number, person in merged.values_list("contract", "person").distinct():
        found[number].append(f"people: it names person {person}, who is merged into another")
    orphaned = Contract.objects.filter(
        number__among=numbers,
        state__status__in=set(Status) - _MAY_BE_OVER,
        holder__erased_at__isnull=False,
    )
    for number in orphaned.values_list("number", flat=True):
        found[number].append("people: it is live, and its holder is erased")
    return found


def _differences(
    stored: StoredState,
    history: StoredHistory,
    payouts: Mapping[str, StoredPayout],
    booked: list[Posting],
    pages: Sequence[bytes],
    deaths: set[DeathRow],
) -> Iterator[str]:
    undecided = {id_ for id_, outcome in history.outcomes.items() if outcome.status in UNDECIDED}
    history.events = [event for event in history.events if event.id not in undecided]
    history.declarations = history.declarations[: stored.declarations_seen]
    if stored.as_of is None:
        if history.events or booked or payouts:
            yield "state: events are decided, but no state is stored"
        return
    replayed, account, figures, spans, checkpoint = record_replay(history, stored.as_of)

    for name, value in figures._asdict().items():
        if name != "span" and (kept := getattr(stored, name)) != value:
            yield f"state: {name} is {kept}, and replays as {value}"
    spans += unpacked(figures.span or b"")
    current = [bytes(stored.span)] if stored.span else []
    stored_spans = joined([*pages, *current])
    for day in islice(days_that_differ(stored_spans, spans), 1):
        yield f"state: the values of {day} are not the replay's"
    yield from _differences_since(stored.as_of, history, figures)
    yield from islice(_differences_before(stored.as_of, history, spans), 1)
    if Checkpoint.from_text(stored.checkpoint) not in (None, checkpoint):
        yield "state: the checkpoint is not the replay's"
    if (holder := holder_of(replayed)) and stored.contract.holder_id != holder:
        yield "state: the holder is not the replay's"
    if deaths != replayed_deaths(replayed):
        yield "state: the recorded deaths are not the replay's"
    yield from _outcome_differences(history, replayed)
    yield from _payout_differences(replayed, account, payouts)
    yield from _ledger_differences(booked, replayed, account)


def _figures_on(history: History, day: date) -> StoredFigures:
    """Return the figures by a replay that stops on the day, as a page's or a valuation's does."""
    replayed = replay(history, day)
    return figures_of(replayed, replayed.account_on(day))


def _has_span(figures: StoredFigures, span: Span) -> bool:
    return all(span.has_figures_of(own) for own in unpacked(figures.span or b""))


def _differences_since(as_of: date, history: History, figures: StoredFigures) -> Iterator[str]:
    """Check that the figures of `as_of` still hold today, or until their next change is due."""
    day = min(today(), (figures.next_change or NEVER) - DAY)
    if day <= as_of:
        return
    later = _figures_on(history, day)
    for name, value in later._asdict().items():
        if name not in _NOT_OF_TODAY and (kept := getattr(figures, name)) != value:
            yield f"state: {name} is {kept}, and replays as {value} on {day}"
    if not all(_has_span(later, span) for span in unpacked(figures.span or b"")):
        yield f"state: the values of {day} are not those of a replay to that day"


def _differences_before(as_of: date, history: History, spans: Sequence[Span]) -> Iterator[str]:
    """Check some past days' spans, which a replay to a later day recorded on its way."""
    for day in _days_to_try(as_of, history) if spans else ():
        if not _has_span(_figures_on(history, day), span_on(day, spans)):
            yield f"state: the values of {day} are not those of a replay to that day"


def _days_to_try(as_of: date, history: History) -> list[date]:
    """Choose a bounded number of past days, since a replay for each would take quadratic time.

    An event that wrongly reaches back shows on its eve. Each day's run draws other eves of each
    type of event, and one day of the contract's whole past.
    """
    start = min(e.terms.start_date for e in history.events if isinstance(e, Issue))
    eves = defaultdict(set)
    for event in history.events:
        if event.day <= as_of and not isinstance(event, Issue):
            eves[event.type].add(event.day - DAY)
    random = Random(f"{history.number} {today()}")
    days = {start + (as_of - start) * random.random()} if start < as_of else set()
    for _, of_a_type in sorted(eves.items()):
        days.update(random.sample(sorted(of_a_type), min(_EVES_A_TYPE, len(of_a_type))))
    return sorted(days)


def _outcome_differences(history: StoredHistory, replayed: Replay) -> Iterator[str]:
    for event in history.events:
        kept, outcome = history.outcomes.get(event.id, APPLIED), replayed.outcome(event.id)
        if kept.status != outcome.status:
            yield f"event {event.id}: is {kept.status}, and replays as {outcome.status}"
        elif kept.joined_to != outcome.joined_to:
            yield f"event {event.id}: is not joined to the report that its replay joins it to"
        elif outcome.status is EventStatus.APPLIED and bool(kept.reason) != bool(outcome.reason):
            yield f"event {event.id}: its warning is not the replay's"


def _payout_differences(
    replayed: Replay, account: PayoutAccount, stored: Mapping[str, StoredPayout]
) -> Iterator[str]:
    for row in rows_of(replayed, account, stored):
        if (
            (kept := stored.get(row.id)) is None
            or differs(kept, row)
            or kept.currency != row.currency
        ):
            yield f"payout {row.id}: differs from its replay"


def _ledger_differences(
    booked: list[Posting], replayed: Replay, account: PayoutAccount
) -> Iterator[str]:
    reversals, additions = corrections(booked, replayed.postings)
    for day, movement, cause, currency, cents in reversals + additions:
        yield f"ledger: {movement} {cause} of {day} needs {cents:+} cents of {currency}"
    balances: Counter[Account] = Counter()
    for _, movement, _, _, cents in booked:
        balances.update({movement.debit: -cents, movement.credit: cents})
    state = replayed.state
    held = {Account.CREDIT: state.credit, Account.BONUS: state.bonus} if state else {}
    unpaid = (p.cash + p.tax for p in account.payables if p.status is not PayoutStatus.SETTLED)
    held[Account.PAYABLE] = sum(unpaid) - sum(account.debts.values())
    held[Account.LOANS] = -state.loan.balance if state and state.loan else 0
    for name in (Account.CREDIT, Account.BONUS, Account.PAYABLE, Account.LOANS):
        if balances[name] != held.get(name, 0):
            yield f"ledger: the balance of {name} is not the state's"


def _misposted(numbers: Sequence[str]) -> set[str]:
    sides = {movement.value: {movement.debit, movement.credit} for movement in Movement}
    entries = LedgerEntry.objects.filter(contract__among=numbers)
    pairs = entries.values_list("contract", "movement", "debit", "credit").distinct()
    return {number for number, movement, *accounts in pairs if set(accounts) != sides[movement]}
