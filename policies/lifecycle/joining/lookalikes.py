"""Reports that may be of the same money, though they differ too much to be joined as payments."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from decimal import Decimal

from policies.lifecycle.calendar import NEVER
from policies.lifecycle.events import Event
from policies.lifecycle.house_rules import HouseRules
from policies.lifecycle.joining.overlaps import KnownTransfer, overlaps
from policies.lifecycle.joining.transfers import are_close
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.rules.reports import Apart, PaymentDoubted
from policies.lifecycle.rules.settlements import PayoutSettled, SettlementReversed
from policies.lifecycle.sources import STATEMENTS, may_be_one
from pricing.wording import Message, say, say_with_code

#: Two sources' rates for neighbouring days differ by less than this share.
_RATES_DIFFER_BY = 0.1
#: A bank or an acquirer keeps at most this share of a payment.
_LARGEST_FEE = 0.05
#: The outcome of every payment that waits for one of the reasons here.
MAY_REPEAT = say_with_code("It may be counted already. {why}", code="may_repeat")


def why_doubted(doubt: PaymentDoubted) -> Message:
    if doubt.batch:
        return say(
            "It equals the batch {batch}. If it is that batch's money, clear it as a lump. If not, "
            "assign it to this contract.",
            batch=doubt.batch,
        )
    if not doubt.contracts:
        return say(
            "A like payment that had found no contract has been taken back or returned. If it was "
            "this money, have a supervisor void this payment. If not, assign it to this contract."
        )
    return say(
        "Another source has put what may be this money on {contracts}, of the same holder or "
        "payer. If so, assign or split it likewise, or have a supervisor void it if that money has "
        "gone back or is of another amount. If not, assign it to this contract.",
        contracts=", ".join(doubt.contracts),
    )


def suspected_repeats(
    transfers: Sequence[KnownTransfer], currency: str, apart: Apart, rules: HouseRules
) -> Iterator[tuple[str, Message]]:
    """Yield the id of each of a contract's payments that must wait for a clerk, and why."""
    for transfer, others in overlaps(transfers, apart, rules):
        if len(others) > 1:
            why = say(
                "It equals the payments of {day} from another source, and may be their money. If "
                "so, split it as they are. If not, assign it to this contract.",
                day=others[0].payment.day,
            )
        else:
            why = _why_gone(others[0].payment)
        yield transfer.payment.id, why

    def rate_of(transfer: KnownTransfer, into: str) -> Decimal | None:
        return transfer.payment.rate if into == currency else None

    for transfer, other in near_repeats(transfers, rate_of, apart, rules):
        yield transfer.payment.id, _why_near(transfer.payment, other)
    for pairs in (reposts_of_bounces, _paid_on_the_day_of_a_bounce):
        for transfer, other in pairs(transfers, apart, rules):
            yield transfer.payment.id, _why_gone(other.payment)


def _paid_on_the_day_of_a_bounce(
    transfers: Sequence[KnownTransfer], apart: Apart, rules: HouseRules
) -> Iterator[tuple[KnownTransfer, KnownTransfer]]:
    """Yield each transfer that is either a late report of a bounced one or its replacement."""
    for bounced in (each for each in transfers if each.is_gone):
        own = bounced.payment.amount, bounced.payment.currency
        for other in transfers:
            if (
                (other.payment.amount, other.payment.currency) == own
                and other.can_wait
                and any(new.may_replace(old) for new in other.reports for old in bounced.reports)
                and other.may_repeat(bounced, apart, rules)
            ):
                yield other, bounced


def reposts_of_bounces(
    transfers: Sequence[KnownTransfer], apart: Apart, rules: HouseRules
) -> Iterator[tuple[KnownTransfer, KnownTransfer]]:
    """Yield each transfer that may be a bounced line's true report, with the line's transfer.

    A source that corrects itself reverses its report and sends another. The line has joined the
    first, so the bank's own reversal would take back nothing.
    """
    for bounced in transfers:
        taken_back = [report for report in bounced.reports if report.reversed_on != NEVER]
        lines = [report for report in taken_back if report.sources & STATEMENTS]
        if not lines or len(taken_back) == len(lines):
            continue
        line = lines[0]
        for other in transfers:
            own, theirs = line.payment, other.payment
            if (
                other.can_wait
                and (own.amount, own.currency) == (theirs.amount, theirs.currency)
                and theirs.day < line.reversed_on
                and other.sources <= bounced.sources - STATEMENTS
                and all(report.fits(line, apart, rules) for report in other.reports)
            ):
                yield other, bounced
                break


#: Gives the units of a transfer's currency for one of another. With None they are not compared.
RateOf = Callable[[KnownTransfer, str], Decimal | None]


def near_repeats(
    transfers: Sequence[KnownTransfer], rate_of: RateOf, apart: Apart, rules: HouseRules
) -> Iterator[tuple[KnownTransfer, KnownTransfer]]:
    """Yield each transfer that may be another but for a fee, or in another currency, with that.

    So too an equal line on the contract of a payment in a batch, from the same account. One
    transfer explains only one of a source's. If the first has gone back, the other waits.
    """
    by_amount = sorted(transfers, key=_cents)
    for sources in {transfer.sources for transfer in transfers}:
        unexplained = defaultdict(list)
        for other in (each for each in by_amount if not each.sources & sources):
            unexplained[other.payment.currency].append(other)
        for transfer in (
            each for each in transfers if each.sources == sources and not each.is_placed
        ):
            for currency, others in unexplained.items():
                least, most = _amounts_near(transfer, currency, rate_of)
                places = range(
                    bisect_left(others, least, key=_cents), bisect_right(others, most, key=_cents)
                )
                fitting = (p for p in places if _is_near(transfer, others[p], apart, rules))
                if (place := next(fitting, None)) is not None:
                    other = others.pop(place)
                    if transfer.can_wait:
                        yield transfer, other
                    elif other.can_wait:
                        yield other, transfer
                    break


def _cents(transfer: KnownTransfer) -> int:
    return transfer.payment.amount


def _amounts_near(transfer: KnownTransfer, currency: str, rate_of: RateOf) -> tuple[float, float]:
    """Return the least and the most in that currency that the transfer may be a report of."""
    cents, net = _cents(transfer), 1 - _LARGEST_FEE
    if transfer.payment.currency == currency:
        return (cents * net, cents / net) if transfer.sources <= STATEMENTS else (0, 0)
    exchanged = cents / float(rate) if (rate := rate_of(transfer, currency)) else 0
    return exchanged * (1 - _RATES_DIFFER_BY), exchanged * (1 + _RATES_DIFFER_BY)


def _is_near(
    transfer: KnownTransfer, other: KnownTransfer, apart: Apart, rules: HouseRules
) -> bool:
    own, theirs = transfer.payment, other.payment
    if (own.amount, own.currency) == (theirs.amount, theirs.currency):
        is_batched = any(report.in_a_batch for report in other.reports)
        if not (
            is_batched
            and transfer.accounts & other.accounts
            and transfer.contract == other.contract
        ):
            return False
    return transfer.may_repeat(other, apart, rules)


def _why_gone(other: PremiumPaid) -> Message:
    return say(
        "It may be the money of the payment of {day}, which has gone back. If so, have a "
        "supervisor void it. If not, assign it to this contract.",
        day=other.day,
    )


def _why_near(payment: PremiumPaid, alike: KnownTransfer) -> Message:
    other = alike.payment
    if alike.is_gone:
        return _why_gone(other)
    if payment.currency != other.currency:
        return say(
            "It may be the payment of {day} from another source, in another "
            "currency. If so, have a supervisor void that one. If not, assign it to "
            "this contract.",
            day=other.day,
        )
    if payment.amount == other.amount:
        return say(
            "The same account has paid as much on {day}, in a batch. If that is this money, "
            "have a supervisor void this one. If not, assign it to this contract.",
            day=other.day,
        )
    return say(
        "It may be the payment of {day} from another source, but for a fee. If so, clear it as a "
        "lump with that fee, or have a supervisor void the wrong one. If not, assign it to this "
        "contract.",
        day=other.day,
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
