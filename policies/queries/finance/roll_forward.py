"""What moved each contract's reserve between two stored valuations, a chunk at a time."""

import logging
from collections.abc import Callable, Container, Iterator, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from django.db.models import Q

from policies.lifecycle.replay import History, replay
from policies.lifecycle.reserve_trail import held_by, trail_of
from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.statuses import FULLY_COVERED, MAY_PAY, ON_THE_BOOKS, Status
from policies.models import BonusDeclaration, Contract, InboxEvent
from policies.queries.finance.balances import between
from policies.queries.state.book_values import REPLAYED_TOGETHER, chunk_bounds
from policies.queries.state.histories import load_histories
from policies.queries.state.house_rules import house_rules
from pricing.common.chunks import batched
from pricing.refusals import refusal
from pricing.wording import say
from reserves import queries as valuations
from reserves.actuarial import roll_forward as lines
from reserves.actuarial.movement import moves_between
from reserves.actuarial.roll_forward import Group, Held, Move, move
from reserves.actuarial.statements import FAILED
from reserves.models import Valuation

logger = logging.getLogger(__name__)

_LONGER_THAN_ANY_GRACE = timedelta(days=366)


class _Row(NamedTuple):
    """A contract in one run. Where the run does not have it, it has no status."""

    status: str = ""
    held: Held = Held()


class _Pair(NamedTuple):
    """One contract in the opening run and in the closing run."""

    number: str
    group: Group
    start_date: date
    before: _Row
    after: _Row

    @property
    def is_new(self) -> bool:
        return self.before.status in ("", Status.PENDING)


_ABSENT = _Row()


def require_in_order(opening: Valuation, closing: Valuation) -> None:
    if opening.date > closing.date:
        message = say("The first run must not be of a later date than the second.")
    elif opening.date == closing.date and opening.known_at > closing.known_at:
        message = say("Both runs are of one date, so the first must not know more than the second.")
    else:
        return
    raise refusal("earlier_run", message)


def moves_by_cause(opening: Valuation, closing: Valuation) -> Iterator[tuple[Group, Move]]:
    """Yield the moves of the roll-forward report, which sorts them by their cause."""
    period = _Period(opening, closing)
    for bounds, pairs in _paired(opening, closing):
        is_plain, eventful = period.plain_among(*bounds), []
        for pair in pairs:
            before, after = pair.before.held, pair.after.held
            yield pair.group, Move(lines.OPENING, *before)
            yield pair.group, Move(lines.CLOSING, *after)
            if pair.after.status == FAILED:
                yield pair.group, move(lines.NOT_VALUED, before, after)
            elif not pair.after.status:
                yield pair.group, move(lines.LATE_FACTS, before, after)
            elif is_plain(pair):
                yield pair.group, move(lines.EXPECTED, before, after)
            else:
                eventful.append(pair)
        for pair, moves in period.replayed(eventful):
            yield from ((pair.group, each) for each in moves)


def moves_by_status(opening: Valuation, closing: Valuation) -> Iterator[tuple[Group, Move]]:
    """Yield the moves of the movement report, which sorts them by the change of status."""
    period, never_began = _Period(opening, closing), ("", FAILED, Status.PENDING)
    for _, pairs in _paired(opening, closing):
        ended = [
            pair
            for pair in pairs
            if pair.is_new and not pair.after.held.contracts
            if pair.after.status not in never_began
        ]
        came_and_went = {
            pair.number
            for pair, moves in period.replayed(ended)
            if any(each.line.startswith(lines.EXIT) for each in moves)
        }
        for pair in pairs:
            for each in moves_between(
                pair.before.held,
                pair.after.held,
                pair.after.status,
                is_new=pair.is_new,
                came_and_went=pair.number in came_and_went,
            ):
                yield pair.group, each


class _Period:
    """The time between two valuation runs, and what was learnt in it."""

    def __init__(self, opening: Valuation, closing: Valuation) -> None:
        self._opening, self._closing = opening, closing
        self._known = first, last = sorted([opening.known_at, closing.known_at])
        self._opens_restated = valuations.is_of_an_earlier_release(opening)
        self._is_restated = self._opens_restated or valuations.is_of_an_earlier_release(closing)
        declared = BonusDeclaration.objects.filter(known_at__gt=first, known_at__lte=last)
        self._same_rules = house_rules(first) == house_rules(last) and not declared.exists()
        # The opening run may have counted a first payment that the closing one does not.
        presumes = opening.date > opening.today or opening.known_at > closing.known_at
        doubted = presumes or not self._same_rules
        self._surely_begun_by = opening.date - _LONGER_THAN_ANY_GRACE if doubted else opening.date

    def plain_among(self, after: str, last: str | None) -> Callable[[_Pair], bool]:
        """Return a test of whether only time and payments can have moved a contract's reserve."""
        first_known, last_known = self._known
        events = InboxEvent.objects.filter(between(after, last)).order_by()
        numbers = events.values_list("contract", flat=True).distinct()
        in_period = Q(effective_date__gt=self._opening.date, effective_date__lte=self._closing.date)
        in_period |= Q(decided_at__gt=first_known, decided_at__lte=last_known)
        touched = set(numbers.filter(in_period))
        # Any event but a payment may have agreed a change that waited until this period.
        indexed = Q(type=Issue.type, details__opening__has_key="indexation")
        may_change = ~Q(type__in=(Issue.type, PremiumPaid.type)) | indexed
        changed = set(numbers.filter(may_change | (in_period & Q(type=Issue.type))))

        def is_plain(pair: _Pair) -> bool:
            was, now = pair.before.status, pair.after.status
            if self._is_restated or (was in MAY_PAY and pair.number in changed):
                return False
            if was in FULLY_COVERED and now in FULLY_COVERED:
                return pair.start_date <= self._surely_begun_by
            return was == now and self._same_rules and pair.number not in touched

        return is_plain

    def replayed(self, pairs: Sequence[_Pair]) -> Iterator[tuple[_Pair, list[Move]]]:
        for batch in batched(pairs, REPLAYED_TOGETHER):
            some = {pair.number: pair for pair in batch}
            known_before = {}
            if self._opens_restated:
                valued = [n for n, pair in some.items() if pair.before.status not in ("", FAILED)]
                known_before = load_histories(valued, known_at=self._opening.known_at)
            for number, history in load_histories(some, known_at=self._closing.known_at).items():
                pair = some[number]
                try:
                    moves = self._moves(pair, history, known_before.get(number))
                except Exception:
                    logger.exception("Contract not rolled forward", extra={"contract": number})
                    moves = [move(lines.NOT_VALUED, pair.before.held, pair.after.held)]
                yield pair, moves

    def _moves(self, pair: _Pair, history: History, known_before: History | None) -> list[Move]:
        opening, closing, held = self._opening, self._closing, pair.before.held
        trail = trail_of(
            history, opening.date, closing.date, closing.today, is_new=not pair.before.status
        )
        if known_before:
            held = held_by(replay(known_before, opening.date, projected_after=opening.today).state)
        learnt = lines.NOT_VALUED if pair.before.status == FAILED else lines.LATE_FACTS
        return [
            move(lines.RESTATED, pair.before.held, held),
            move(learnt, held, trail.opening),
            *trail.moves,
            move(lines.RESTATED, trail.closing, pair.after.held),
        ]


class _Reader:
    """Reads a run's rows in the database's order of numbers, from which Python's can differ."""

    def __init__(self, run: Valuation) -> None:
        self._rows = (
            row
            for part in valuations.statements(run)
            for row in zip(part.numbers, part.statuses, part.cents[:, 0].tolist(), strict=True)
        )
        self.next = next(self._rows, None)

    def take(self, numbers: Container[str]) -> dict[str, _Row]:
        taken = {}
        while self.next and self.next[0] in numbers:
            number, status, cents = self.next
            taken[number] = _Row(status, Held(1, cents) if status in ON_THE_BOOKS else Held())
            self.next = next(self._rows, None)
        return taken


def _paired(
    opening: Valuation, closing: Valuation
) -> Iterator[tuple[tuple[str, str | None], list[_Pair]]]:
    """Yield each chunk's bounds, and its contracts as both runs have them.

    The runs' own chunks have different bounds, so both are read along the book of today.
    """
    readers = _Reader(opening), _Reader(closing)
    for after, last in chunk_bounds():
        chunk = Contract.objects.filter(Q(number__lte=last) if last else Q(), number__gt=after)
        rows = chunk.values_list("number", "product", "currency", "start_date")
        contracts = {number: ((product, code), start) for number, product, code, start in rows}
        first, second = (reader.take(contracts) for reader in readers)
        pairs = [
            _Pair(
                number, *contracts[number], first.get(number, _ABSENT), second.get(number, _ABSENT)
            )
            for number in first | second
        ]
        yield (after, last), pairs
    if any(reader.next for reader in readers):
        message = say(
            "The database sorts contracts otherwise than when these runs were stored. "
            "Value both dates again."
        )
        raise refusal("earlier_run", message)
