"""Transfers that may be the same money, which different sources have shared out differently."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

from policies.lifecycle.calendar import NEVER
from policies.lifecycle.events import Event
from policies.lifecycle.house_rules import HouseRules
from policies.lifecycle.joining.transfers import are_close
from policies.lifecycle.rules.money_in import PaymentReversed, PremiumPaid
from policies.lifecycle.rules.reports import Apart, PaymentReported
from policies.lifecycle.rules.voids import PaymentMoved, PaymentReturned
from policies.lifecycle.sources import GO_BETWEEN, LONGEST_GAP, STATEMENTS, Source, may_be_one

#: The parts of one sum are looked for on up to so many of a source's days in a row.
_DAYS_OF_PARTS = 4
_SOURCES = [source.value for source in Source]


@dataclass(slots=True, eq=False)
class KnownTransfer:
    """All that the reports of one transfer say."""

    contract: str
    #: The report that counts.
    payment: PremiumPaid
    ids: set[str] = field(default_factory=set)
    #: Both formats of a statement count as one source here.
    sources: frozenset[str] = frozenset()
    accounts: set[str] = field(default_factory=set)
    in_a_batch: bool = False
    #: A clerk has assigned it to the contract that it was on already, to make it count.
    is_placed: bool = False
    is_returned: bool = False
    reversed_on: date = NEVER

    @property
    def can_wait(self) -> bool:
        return not (self.is_placed or self.is_returned) and self.reversed_on == NEVER

    def learn(self, source: str, batch: str | None, account: str) -> None:
        self.sources |= {Source.CAMT.value if source in STATEMENTS else source}
        self.accounts |= {account} - {"", GO_BETWEEN}
        self.in_a_batch |= bool(batch)

    def may_repeat(self, other: "KnownTransfer", apart: Apart, rules: HouseRules) -> bool:
        own, theirs = self.payment, other.payment
        return (
            may_be_one(own, theirs)
            and not (self.sources & other.sources or self.in_a_batch or other.in_a_batch)
            and not (self.accounts and other.accounts and self.accounts != other.accounts)
            and self.reversed_on >= theirs.day
            and other.reversed_on >= own.day
            and not any(frozenset({a, b}) in apart for a in self.ids for b in other.ids)
            and are_close(own.day, theirs.day, rules)
        )


def known_transfers(
    contract: str,
    reports: Collection[PremiumPaid],
    joined: Mapping[str, str],
    facts: Iterable[Event],
) -> list[KnownTransfer]:
    """Gather a contract's reports, and its other events that count, by transfer."""
    leads = {each.id: KnownTransfer(contract, each) for each in reports if each.id not in joined}
    by_report = {}
    for report in reports:
        if transfer := leads.get(joined.get(report.id, report.id)):
            by_report[report.id] = transfer
            transfer.ids.add(report.id)
            transfer.learn(report.source, report.batch, report.account)
    for fact in facts:
        if isinstance(fact, PaymentReported) and (transfer := by_report.get(fact.payment)):
            transfer.learn(fact.by, fact.batch, fact.account)
        elif isinstance(fact, PaymentMoved):
            for part in fact.parts:
                if part.id in by_report:
                    by_report[part.id].is_placed = True
        elif isinstance(fact, PaymentReturned) and (transfer := by_report.get(fact.payment)):
            transfer.is_returned = True
        elif isinstance(fact, PaymentReversed) and (transfer := by_report.get(fact.reverses)):
            transfer.reversed_on = min(transfer.reversed_on, fact.day)
    return sorted(leads.values(), key=lambda each: each.payment.place)


def overlaps(
    transfers: Sequence[KnownTransfer], apart: Apart, rules: HouseRules
) -> Iterator[tuple[KnownTransfer, list[KnownTransfer]]]:
    """Yield each transfer that must wait for a clerk, with those whose money it may be.

    The whole waits. If it has been reversed, its parts wait instead, since they may have gone too.
    """
    by_sources = {
        sources: _by_total([each for each in transfers if not each.sources & sources])
        for sources in {transfer.sources for transfer in transfers}
    }
    for whole in transfers:
        if whole.is_placed or whole.is_returned:
            continue
        for parts in by_sources[whole.sources].get(
            (whole.payment.amount, whole.payment.currency), ()
        ):
            if _is_the_whole(whole, parts) and all(
                whole.may_repeat(p, apart, rules) for p in parts
            ):
                if whole.can_wait:
                    yield whole, parts
                else:
                    yield from ((part, [whole]) for part in parts if part.can_wait)
                break


def _is_the_whole(whole: KnownTransfer, parts: Sequence[KnownTransfer]) -> bool:
    """Tell whether it is a sum, or the later source's of two equal ones on different contracts."""
    first = parts[0]
    return len(parts) > 1 or (
        first.contract != whole.contract
        and min(map(_SOURCES.index, first.sources)) < min(map(_SOURCES.index, whole.sources))
    )


def _by_total(
    transfers: Iterable[KnownTransfer],
) -> dict[tuple[int, str], list[list[KnownTransfer]]]:
    """List by total and currency each transfer, and each source's of a day or of days in a row."""
    found = defaultdict(list)
    by_day: dict[tuple[str, str], dict[date, list[KnownTransfer]]] = defaultdict(dict)
    for transfer in transfers:
        payment = transfer.payment
        found[payment.amount, payment.currency].append([transfer])
        for source in ("any", *sorted(transfer.sources)):
            by_day[source, payment.currency].setdefault(payment.day, []).append(transfer)
    for (_, currency), of_a_day in by_day.items():
        days = sorted(of_a_day)
        for first in range(len(days)):
            parts: list[KnownTransfer] = []
            for day in days[first : first + _DAYS_OF_PARTS]:
                if day - days[first] > LONGEST_GAP:
                    break
                parts = parts + of_a_day[day]
                if len(parts) > 1:
                    found[sum(part.payment.amount for part in parts), currency].append(parts)
    return found
