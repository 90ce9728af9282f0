"""Reports that may be of the same money, though they differ too much to be joined as payments."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import date
from fractions import Fraction

from policies.lifecycle.events import Event
from policies.lifecycle.house_rules import HouseRules
from policies.lifecycle.joining.transfers import are_close
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.rules.reports import Apart, PaymentDoubted
from policies.lifecycle.rules.settlements import PayoutSettled, SettlementReversed
from policies.lifecycle.sources import GO_BETWEEN, STATEMENTS, Source, may_be_one
from pricing.wording import Message, say

#: Two sources' rates for one day differ by less than this share.
_RATES_DIFFER_BY = Fraction(1, 100)


def _may_repeat(payment: PremiumPaid, other: PremiumPaid, rules: HouseRules) -> bool:
    return (
        may_be_one(payment, other)
        and not (payment.moved_from or payment.batch or other.batch)
        and are_close(payment.day, other.day, rules)
    )


def _by_total_of_a_day(
    payments: Iterable[PremiumPaid],
) -> dict[tuple[int, str], list[list[PremiumPaid]]]:
    """Group two or more payments of one source and day, by their total and currency."""
    of_a_day: dict[tuple[str, date, str], list[PremiumPaid]] = defaultdict(list)
    for payment in payments:
        of_a_day[payment.source, payment.day, payment.currency].append(payment)
    by_total = defaultdict(list)
    for parts in of_a_day.values():
        if len(parts) > 1:
            by_total[sum(part.amount for part in parts), parts[0].currency].append(parts)
    return by_total


def have_two_payers(payment: PremiumPaid, other: PremiumPaid) -> bool:
    return len({payment.account, other.account} - {"", GO_BETWEEN}) > 1


def repeats_across_contracts(
    lone: Collection[PremiumPaid], contract_of: Mapping[str, str], rules: HouseRules
) -> Iterator[tuple[PremiumPaid, list[PremiumPaid]]]:
    """Yield each payment that may repeat others on the holder's other contracts, with those.

    `lone` are all of one holder's payments with one report. A payment may repeat a day's payments
    that add up to it, or an equal one from a source that usually reports earlier.
    """
    sources = [source.value for source in Source]
    alike = _by_total_of_a_day(lone)
    for payment in lone:
        alike.setdefault((payment.amount, payment.currency), []).append([payment])
    for payment in lone:
        for others in alike[payment.amount, payment.currency]:
            if (
                (len(others) > 1 or sources.index(others[0].source) < sources.index(payment.source))
                and any(contract_of[other.id] != contract_of[payment.id] for other in others)
                and all(_may_repeat(payment, other, rules) for other in others)
                and not any(have_two_payers(payment, other) for other in others)
            ):
                yield payment, others
                break


def why_doubted(doubt: PaymentDoubted) -> Message:
    return say(
        "Another source has put what may be this money on {contracts}, of the same holder. If so, "
        "assign or split it likewise, or move those payments here. If not, assign it to this "
        "contract.",
        contracts=", ".join(doubt.contracts),
    )


def suspected_repeats(
    lone: Collection[PremiumPaid], currency: str, apart: Apart, rules: HouseRules
) -> Iterator[tuple[str, Message]]:
    """Yield the id of each payment that must wait for a clerk, and why.

    `lone` are the payments with one report. One that a clerk has assigned has been looked at.
    """

    def may_repeat(payment: PremiumPaid, other: PremiumPaid) -> bool:
        is_apart = frozenset({payment.id, other.id}) in apart
        return not is_apart and _may_repeat(payment, other, rules)

    by_total = _by_total_of_a_day(lone)
    for payment in lone:
        for parts in by_total.get((payment.amount, payment.currency), ()):
            if all(may_repeat(payment, part) for part in parts):
                yield (
                    payment.id,
                    say(
                        "It equals the payments of {day} from another source, and may be their "
                        "money. If so, split it as they are. If not, assign it to this "
                        "contract.",
                        day=parts[0].day,
                    ),
                )
        if payment.currency == currency or not payment.rate:
            continue
        cents = payment.amount / Fraction(payment.rate)
        for other in lone:
            is_near = abs(other.amount - cents) <= cents * _RATES_DIFFER_BY
            if other.currency == currency and is_near and may_repeat(payment, other):
                yield (
                    payment.id,
                    say(
                        "It may be the payment of {day} from another source, in another "
                        "currency. If so, have a supervisor void that one. If not, assign it to "
                        "this contract.",
                        day=other.day,
                    ),
                )


def returns_that_repay(
    repayments: Iterable[PremiumPaid], events: Collection[Event], rules: HouseRules
) -> dict[str, str]:
    """Find the statements' returns that another source reports as repaying a loan or a debt.

    A payee who pays a payout back can write just what a bank writes when it bounces. Return the
    payment's id by the id of the return.
    """
    paid_out = {e.id: e.cash for e in events if isinstance(e, PayoutSettled) and e.cash}
    returns = [e for e in events if isinstance(e, SettlementReversed) and e.source in STATEMENTS]
    found: dict[str, str] = {}
    for payment in sorted(repayments, key=lambda each: each.place):
        for came_back in returns:
            cash = paid_out.get(came_back.reverses)
            if (
                came_back.id not in found
                and cash
                and (cash.amount, cash.currency) == (payment.amount, payment.currency)
                and may_be_one(payment, came_back)
                and are_close(payment.day, came_back.day, rules)
            ):
                found[came_back.id] = payment.id
                break
    return found
