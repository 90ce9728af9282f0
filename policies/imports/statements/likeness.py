"""Finding a line among the known ones of its day when its id differs, as in another export."""

from collections import defaultdict, deque
from collections.abc import Collection, Iterable
from itertools import product
from typing import NamedTuple

from policies.imports.mentions import named_in
from policies.imports.statements.known import Fate, KnownDay, subjects_of
from policies.imports.statements.lines import StatementLine
from policies.imports.statements.payments import is_a_return
from policies.lifecycle.sources import Source
from policies.services.inbox.bank_lines import KeptLine


class _Marks(NamedTuple):
    """What tells apart the lines of one amount. Empty text is unknown, and None stands for any."""

    party: str | None = None
    #: The contract that a credit names, or the payout that a debit or a return names.
    subject: str | None = None
    words: str | None = None

    def searches(self) -> list[list["_Marks"]]:
        """Return the marks of the lines that may be this one, the likeliest first.

        They have the same words, the same subject, the same party, or nothing that differs.
        """
        parties = [self.party, ""] if self.party else [None]
        subjects = [self.subject, ""] if self.subject else [None]
        return [
            [_Marks(party, None, self.words) for party in parties if self.words],
            [_Marks(party, self.subject) for party in parties if self.subject],
            [_Marks(self.party, subject) for subject in subjects if self.party],
            [_Marks(party, subject) for party in parties for subject in subjects],
        ]


_SEARCHES = len(_Marks().searches())


def same_lines(
    lines: Collection[StatementLine], free: Collection[KeptLine], day: KnownDay
) -> dict[str, KeptLine]:
    """Return the known line that each of these is, by its key. None is given twice."""
    amounts = {cents for line in free for cents in (line.amount, line.amount + line.charge)}
    sought = [line for line in lines if line.booked in amounts or line.cents in amounts]
    if not sought:
        return {}
    search = _Search(sought, free, day)
    for step in range(_SEARCHES):
        search.by_reference(step)
    search.by_reference(None)
    search.in_old_exports()
    for step in range(_SEARCHES):
        search.in_the_other_format(step)
    search.with_other_details()
    return search.found


class _Search:
    def __init__(
        self, lines: list[StatementLine], free: Collection[KeptLine], day: KnownDay
    ) -> None:
        self.found: dict[str, KeptLine] = {}
        self._lines, self._day, self._taken = lines, day, set[str]()
        self._subjects = subjects_of(free)
        #: The known lines, under all that they can be sought by.
        self._pools: dict[tuple[object, ...], deque[KeptLine]] = defaultdict(deque)
        self._old: dict[int, list[KeptLine]] = defaultdict(list)
        for known in free:
            self._add(known)
        contracts = named_in({line.words for line in lines if line.incoming})
        self._marks = {}
        for line in lines:
            own = line.as_kept()
            is_of_a_payout = not line.incoming or (line.payouts and is_a_return(line))
            subject = "".join(line.payouts) if is_of_a_payout else contracts.get(line.words, "")
            self._marks[line.key] = _Marks(own.party, subject, own.words)

    def _add(self, known: KeptLine) -> None:
        pools: list[object] = [("reference", known.reference)] if known.reference else []
        if not known.one_c_id:
            pools.append(Source.ONE_C)
        if not known.camt_id:
            pools.append(Source.CAMT)
        elif not known.account:
            self._old[known.amount].append(known)
        elif not (known.reference or known.entry):
            pools += [("no reference", known.order), ("no reference", None)]
        subjects = self._subjects.get(known.event, [""])
        for pool, cents in product(pools, {known.amount, known.amount + known.charge}):
            for marks in product((known.party, None), (*subjects, None), (known.words, None)):
                self._pools[pool, known.account, known.currency, cents, marks].append(known)

    def _left(self) -> list[StatementLine]:
        return [line for line in self._lines if line.key not in self.found]

    def _take(
        self, line: StatementLine, pool: object, account: str, marks: Iterable[_Marks]
    ) -> None:
        for each, cents in product(marks, (line.booked, line.cents)):
            alike = self._pools.get((pool, account, line.currency, cents, each))
            while alike and line.key not in self.found:
                self._claim(line, alike.popleft())

    def _claim(self, line: StatementLine, known: KeptLine) -> None:
        if known.id not in self._taken:
            self._taken.add(known.id)
            self.found[line.key] = known

    def by_reference(self, step: int | None) -> None:
        """Match by the bank's reference. The marks only pair off the lines that share one."""
        for line in self._left():
            if line.bank_reference:
                marks = [_Marks()] if step is None else self._marks[line.key].searches()[step]
                self._take(line, ("reference", line.bank_reference), line.us.account, marks)

    def in_old_exports(self) -> None:
        """Match camt lines to the events that an earlier release made of another camt export."""
        for line in self._left():
            for old in self._old[line.cents] if line.is_camt else ():
                if line.key not in self.found and self._was(line, old):
                    self._claim(line, old)

    def _was(self, line: StatementLine, old: KeptLine) -> bool:
        if line.bank_reference and self._day.had_reference(old, line.bank_reference):
            return True
        if old.fate == Fate.SETTLEMENT:
            return line.payouts == self._subjects.get(old.event)
        return old.fate != Fate.PAYMENT and old.order == line.as_kept().order and is_a_return(line)

    def in_the_other_format(self, step: int) -> None:
        for line in self._left():
            marks = self._marks[line.key].searches()[step]
            self._take(line, line.source, line.us.account, marks)
            # A stand-in may be of another account of ours, so it must have something in common.
            if step < _SEARCHES - 1:
                self._take(line, line.source, "", marks)

    def with_other_details(self) -> None:
        """Match camt entries with no reference, where one export only lacks what the other says."""
        for line in self._left():
            own, known_by = line.as_kept(), self._marks[line.key]
            if not line.is_camt or line.bank_reference or line.page or own.entry:
                continue
            parties, words, orders = (
                [given, ""] if given else [None]
                for given in (known_by.party, known_by.words, own.order)
            )
            marks = [_Marks(party, None, text) for text in words for party in parties]
            for order in orders:
                self._take(line, ("no reference", order), line.us.account, marks)
