"""Transfers that may be the same money, which different sources have shared out differently."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import product

from policies.lifecycle.calendar import NEVER
from policies.lifecycle.events import Event
from policies.lifecycle.house_rules import HouseRules
from policies.lifecycle.joining.transfers import TransferReport, are_close, reports_of
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.rules.reports import Apart
from policies.lifecycle.rules.voids import PaymentReturned
from policies.lifecycle.sources import GO_BETWEEN, LONGEST_GAP, STATEMENTS, Source

#: The parts of one sum are looked for on up to so many of a source's days in a row.
_DAYS_OF_PARTS = 4
_SOURCES = [source.value for source in Source]


@dataclass(eq=False)
class KnownTransfer:
    """A transfer on the contract that holds it."""

    contract: str
    #: The report that counts.
    payment: PremiumPaid
    reports: list[TransferReport]

    @cached_property
    def sources(self) -> frozenset[str]:
        """Both formats of a statement count as one source here."""
        own = (source for report in self.reports for source in report.sources)
        return frozenset(Source.CAMT.value if each in STATEMENTS else each for each in own)

    @property
    def is_placed(self) -> bool:
        return any(report.is_placed for report in self.reports)

    @property
    def is_gone(self) -> bool:
        """Whether it has been reversed, or returned to its payer."""
        return any(each.is_taken_away or each.reversed_on != NEVER for each in self.reports)

    @property
    def can_wait(self) -> bool:
        return not (self.is_placed or self.is_gone)

    @property
    def accounts(self) -> set[str]:
        return {report.account for report in self.reports} - {"", GO_BETWEEN}

    def may_repeat(self, other: "KnownTransfer", apart: Apart, rules: HouseRules) -> bool:
        """Tell whether nothing shows it to be other money. One account outweighs a batch."""
        pairs = list(product(self.reports, other.reports))
        return (
            not self.sources & other.sources
            and all(own.is_near(theirs, apart, rules) for own, theirs in pairs)
            and (
                bool(self.accounts & other.accounts)
                or not any(own.came_another_way(theirs) for own, theirs in pairs)
            )
        )


def known_transfers(
    contract: str,
    payments: Collection[PremiumPaid],
    joined: Mapping[str, str],
    facts: Sequence[Event],
) -> list[KnownTransfer]:
    """Gather a contract's reports, and its other events that count, by transfer."""
    leads = {p.id: KnownTransfer(contract, p, []) for p in payments if p.id not in joined}
    returned = {fact.payment for fact in facts if isinstance(fact, PaymentReturned)}
    for report_id, report in reports_of(payments, facts, returned).items():
        if transfer := leads.get(joined.get(report_id, report_id)):
            transfer.reports.append(report)
    return sorted(leads.values(), key=lambda each: each.payment.place)


Parts = list[KnownTransfer]
#: By total and currency, and then by the day of the first part.
_Totals = dict[tuple[int, str], dict[date, list[Parts]]]


def overlaps(
    transfers: Sequence[KnownTransfer], apart: Apart, rules: HouseRules
) -> Iterator[tuple[KnownTransfer, Parts]]:
    """Yield each transfer that must wait for a clerk, with those whose money it may be.

    The whole waits. If it has gone back, its parts wait instead, since they may have gone too.
    The same parts explain only one of a source's transfers.
    """
    totals = {sources: _totals(transfers, sources) for sources in {t.sources for t in transfers}}
    for whole in transfers:
        payment = whole.payment
        by_day = totals[whole.sources].get((payment.amount, payment.currency))
        if by_day and not whole.is_placed:
            parts = _take_parts(whole, by_day, apart, rules)
            if parts and whole.can_wait:
                yield whole, parts
            else:
                yield from ((part, [whole]) for part in parts if part.can_wait)


def _take_parts(
    whole: KnownTransfer, by_day: Mapping[date, list[Parts]], apart: Apart, rules: HouseRules
) -> Parts:
    """Take out and return a sum that it may repeat, or an equal transfer on another contract."""
    day = whole.payment.day
    for first_day in sorted(by_day, key=lambda each: (abs(each - day), each)):
        if abs(first_day - day) > LONGEST_GAP:
            break
        for place, parts in enumerate(
            by_day[first_day] if are_close(first_day, day, rules) else ()
        ):
            if (len(parts) > 1 or parts[0].contract != whole.contract) and all(
                whole.may_repeat(part, apart, rules) for part in parts
            ):
                return by_day[first_day].pop(place)
    return []


def _rank(sources: Iterable[str]) -> int:
    return min(map(_SOURCES.index, sources))


def _totals(transfers: Iterable[KnownTransfer], sources: frozenset[str]) -> _Totals:
    """List what a transfer from these sources could repeat.

    That is each transfer of a source that ranks before them, and the sum of a day or of days in a
    row, from one other source or from any.
    """
    found: _Totals = defaultdict(lambda: defaultdict(list))
    by_day: dict[tuple[str, str], dict[date, Parts]] = defaultdict(dict)
    for transfer in (each for each in transfers if not each.sources & sources):
        payment = transfer.payment
        if _rank(transfer.sources) < _rank(sources):
            found[payment.amount, payment.currency][payment.day].append([transfer])
        for source in ("any", *sorted(transfer.sources)):
            by_day[source, payment.currency].setdefault(payment.day, []).append(transfer)
    for (_, currency), of_a_day in by_day.items():
        days = sorted(of_a_day)
        for place, first in enumerate(days):
            parts: Parts = []
            for day in days[place : place + _DAYS_OF_PARTS]:
                parts = parts + of_a_day[day]
                total = sum(part.payment.amount for part in parts)
                if len(parts) > 1 and parts not in found[total, currency][first][-2:]:
                    found[total, currency][first].append(parts)
    return found
