"""Joining the reports of one transfer, so that it counts once in any order of arrival."""

from collections import Counter, defaultdict
from collections.abc import Collection, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import combinations, permutations

from policies.lifecycle.calendar import NEVER
from policies.lifecycle.events import Event
from policies.lifecycle.house_rules import HouseRules
from policies.lifecycle.rules.money_in import NOTHING_FIXED, PaymentReversed, PremiumPaid
from policies.lifecycle.rules.reports import Apart, PaymentReported, kept_apart
from policies.lifecycle.rules.voids import PaymentMoved
from policies.lifecycle.sources import (
    GO_BETWEEN,
    LONGEST_GAP,
    STATEMENTS,
    Source,
    are_two_payers,
    may_be_one,
)

#: A bank credits a payment up to so many working days after it is made.
_WORKING_DAYS = 3
#: So many of an amount's latest reversed transfers are compared with one another.
_MOST_REVERSED = 50
_PRECEDENCE = {source.value: place for place, source in enumerate(Source)}


def are_close(one: date, other: date, rules: HouseRules) -> bool:
    """Tell whether two reports of one transfer can have these dates."""
    earlier, later = sorted([one, other])
    return (
        later - earlier <= LONGEST_GAP
        and rules.working_days_between(earlier, later) <= _WORKING_DAYS
    )


@dataclass(slots=True)
class TransferReport:
    """A payment as one source tells of it."""

    payment: PremiumPaid
    #: Its own, and those from which its id came again.
    sources: set[str]
    in_a_batch: bool
    account: str
    #: A clerk has moved it or returned it.
    is_taken_away: bool
    reversed_on: date = NEVER
    #: A clerk has assigned it to the contract that it was on already, to make it count.
    is_placed: bool = False

    @property
    def is_a_direct_credit(self) -> bool:
        """Whether a statement shows it as the payer's own. A batch comes from a go-between."""
        is_a_lump = self.account == GO_BETWEEN or self.payment.of_a_split
        return bool(self.sources & STATEMENTS) and not is_a_lump

    def came_another_way(self, other: "TransferReport") -> bool:
        """Tell whether one is in a batch, and the bank credited the other directly."""
        return (self.in_a_batch and other.is_a_direct_credit) or (
            other.in_a_batch and self.is_a_direct_credit
        )

    def fits(self, other: "TransferReport", apart: Apart, rules: HouseRules) -> bool:
        """Tell whether it and another report of the same amount can be of one transfer."""
        return (
            not self.came_another_way(other)
            and not (self.may_replace(other) or other.may_replace(self))
            and self.is_near(other, apart, rules)
        )

    def may_replace(self, other: "TransferReport") -> bool:
        """Tell whether it stands, and came on the day on which an earlier one was reversed."""
        return (
            other.payment.day < self.payment.day == other.reversed_on and self.reversed_on == NEVER
        )

    def is_near(self, other: "TransferReport", apart: Apart, rules: HouseRules) -> bool:
        """Tell whether their sources, payers and dates allow the two to be of the same money."""
        own, theirs = self.payment, other.payment
        return not (
            self.sources & other.sources
            or are_two_payers(self.account, other.account)
            or not may_be_one(own, theirs)
            or (self.is_taken_away and other.is_taken_away)
            or other.reversed_on < own.day
            or self.reversed_on < theirs.day
            or frozenset({own.id, theirs.id}) in apart
            or not (are_close(theirs.day, own.day, rules) or self._is_a_late_lump(other))
        )

    def _is_a_late_lump(self, other: "TransferReport") -> bool:
        """Tell whether the later is a part of a split line, and the earlier is in a batch."""
        earlier, later = sorted([self, other], key=_in_order)
        is_a_part = later.payment.of_a_split and later.payment.source in STATEMENTS
        gap = later.payment.day - earlier.payment.day
        return is_a_part and earlier.in_a_batch and gap <= LONGEST_GAP


@dataclass(slots=True)
class Transfer:
    """One movement of money."""

    #: By date, and then by id.
    reports: list[TransferReport] = field(default_factory=list)

    @property
    def ids(self) -> list[str]:
        return [report.payment.id for report in self.reports]

    @property
    def reversed_reports(self) -> list[TransferReport]:
        return [report for report in self.reports if report.reversed_on != NEVER]

    def as_payment(self) -> PremiumPaid:
        """Return the one payment that counts: on the earliest date, with the first rate given.

        It has the id of the report that a clerk took away, or else of the one that says what the
        money is for. Failing both, it has that of the source that usually reports first, so that a
        later report rebooks nothing.
        """
        payments = [report.payment for report in self.reports]
        first = payments[0]
        # A rate that a clerk has confirmed, or a debtor whom they have named, comes first.
        payments.sort(key=lambda payment: not (payment.rate_confirmed or payment.debtor))
        rated = next((payment for payment in payments if payment.fx_rate), first)
        directed = next((payment for payment in payments if payment.towards), None)
        taken_away = next((r.payment for r in self.reports if r.is_taken_away), None)
        usual = min(payments, key=lambda payment: _PRECEDENCE.get(payment.source, 0))
        lead, of_the_rate = taken_away or directed or usual, rated.cash or NOTHING_FIXED
        fixed = replace(
            lead.cash or NOTHING_FIXED,
            official_rate=of_the_rate.official_rate,
            rate_in_doubt=of_the_rate.rate_in_doubt,
        )
        return replace(lead, day=first.day, fx_rate=rated.fx_rate, cash=fixed)

    def is_closed_to(self, payment: PremiumPaid) -> bool:
        """Tell whether neither this payment nor a later one from its source can join it."""
        too_old = payment.day - self.reports[0].payment.day > LONGEST_GAP
        return too_old or any(payment.source in report.sources for report in self.reports)


def joined_transfers(
    payments: Collection[PremiumPaid],
    facts: Sequence[Event],
    taken_away: Container[str],
    rules: HouseRules,
) -> list[Transfer]:
    """Return the transfers that have more than one report.

    `facts` are the contract's other events that count. Each report, by date and then by id, joins
    the earliest transfer all of whose reports it fits.
    """
    if len({payment.source for payment in payments}) < 2:
        return []
    reports, apart = reports_of(payments, facts, taken_away), kept_apart(facts)
    by_amount: dict[tuple[int, str], list[Transfer]] = defaultdict(list)
    # How many of an amount's earliest transfers are closed to a source. It keeps the search short.
    closed = Counter[tuple[int, str, str]]()
    for report in sorted(reports.values(), key=_in_order):
        payment = report.payment
        transfers = by_amount[payment.amount, payment.currency]
        key = payment.amount, payment.currency, payment.source
        while closed[key] < len(transfers) and transfers[closed[key]].is_closed_to(payment):
            closed[key] += 1
        for place in range(closed[key], len(transfers)):
            if all(report.fits(other, apart, rules) for other in transfers[place].reports):
                transfers[place].reports.append(report)
                break
        else:
            transfers.append(Transfer([report]))
    for alike in by_amount.values():
        _prefer_the_same_day(alike, apart, rules)
        _pair_reversals(alike, apart, rules)
    return [each for alike in by_amount.values() for each in alike if len(each.reports) > 1]


def _prefer_the_same_day(transfers: Sequence[Transfer], apart: Apart, rules: HouseRules) -> None:
    """Let a lone report take the place of its source's earlier one, beside reports of its own day.

    The number of transfers stays the same, and the report that is left over is the unexplained one.
    """
    lone: dict[tuple[str, date], list[Transfer]] = defaultdict(list)
    for transfer in transfers:
        if len(transfer.reports) == 1:
            payment = transfer.reports[0].payment
            lone[payment.source, payment.day].append(transfer)
    for transfer in transfers:
        first, *rest = transfer.reports
        days = {report.payment.day for report in rest}
        if len(days) != 1 or first.payment.day in days:
            continue
        if spare := lone[first.payment.source, days.pop()]:
            (better,) = spare[-1].reports
            if all(better.fits(other, apart, rules) for other in rest):
                transfer.reports = sorted([better, *rest], key=_in_order)
                spare.pop().reports = [first]


def _pair_reversals(transfers: Sequence[Transfer], apart: Apart, rules: HouseRules) -> None:
    """Among equal transfers, bring together the reports that different sources have reversed.

    Nothing but their ids paired off the reports of twins. So where each source reverses one twin,
    they would otherwise take back both.
    """

    def fit(reports: list[TransferReport]) -> bool:
        reports.sort(key=_in_order)
        return all(b.fits(a, apart, rules) for a, b in combinations(reports, 2))

    reversed_ones = [each for each in transfers if each.reversed_reports]
    for first, second in permutations(reversed_ones[-_MOST_REVERSED:], 2):
        moving = second.reversed_reports
        sources = set[str]().union(*(report.sources for report in moving))
        displaced = [report for report in first.reports if report.sources & sources]
        if displaced and first.reversed_reports and all(r.reversed_on == NEVER for r in displaced):
            one = [report for report in first.reports if report not in displaced] + moving
            other = [report for report in second.reports if report not in moving] + displaced
            if fit(one) and fit(other):
                first.reports, second.reports = one, other


def _in_order(report: TransferReport) -> tuple[date, str]:
    return report.payment.day, report.payment.id


def reports_of(
    payments: Iterable[PremiumPaid], facts: Iterable[Event], taken_away: Container[str]
) -> Mapping[str, TransferReport]:
    """Return each payment by id, with all that the contract's other events say of it."""
    reports = {
        payment.id: TransferReport(
            payment,
            {payment.source},
            bool(payment.batch),
            payment.account,
            payment.id in taken_away,
        )
        for payment in payments
    }
    for fact in facts:
        if isinstance(fact, PaymentReported) and (report := reports.get(fact.payment)):
            report.sources.add(fact.by)
            report.in_a_batch |= bool(fact.batch)
            report.account = report.account or fact.account
        elif isinstance(fact, PaymentReversed) and (report := reports.get(fact.reverses)):
            is_valid = fact.day >= report.payment.day and fact.fits(report.payment)
            report.reversed_on = min(report.reversed_on, fact.day if is_valid else NEVER)
        elif isinstance(fact, PaymentMoved):
            for part in fact.parts:
                if part.id in reports:
                    reports[part.id].is_placed = True
    return reports
