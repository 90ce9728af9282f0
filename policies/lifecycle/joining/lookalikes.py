"""Reports that may be of the same money, though they differ too much to be joined as payments."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterable, Iterator, Sequence
from fractions import Fraction

from policies.lifecycle.events import Event
from policies.lifecycle.house_rules import HouseRules
from policies.lifecycle.joining.overlaps import KnownTransfer, overlaps
from policies.lifecycle.joining.transfers import are_close
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.rules.reports import Apart, PaymentDoubted
from policies.lifecycle.rules.settlements import PayoutSettled, SettlementReversed
from policies.lifecycle.sources import LONGEST_GAP, STATEMENTS, may_be_one
from pricing.wording import Message, say, say_with_code

#: Two sources' rates for neighbouring days differ by less than this share.
_RATES_DIFFER_BY = Fraction(1, 10)
#: A bank or an acquirer keeps at most this share of a payment.
_LARGEST_FEE = Fraction(5, 100)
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
        "gone back. If not, assign it to this contract.",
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
            why = say(
                "It may be a part of the payment of {day} from another source, which has gone "
                "back. If so, have a supervisor void it. If not, assign it to this contract.",
                day=others[0].payment.day,
            )
        yield transfer.payment.id, why
    days = [transfer.payment.day for transfer in transfers]
    for transfer in filter(lambda each: each.can_wait, transfers):
        day = transfer.payment.day
        near = transfers[
            bisect_left(days, day - LONGEST_GAP) : bisect_right(days, day + LONGEST_GAP)
        ]
        for other in near:
            if transfer.may_repeat(other, apart, rules) and (
                like := _why_alike(transfer, other, currency)
            ):
                yield transfer.payment.id, like


def _why_alike(transfer: KnownTransfer, alike: KnownTransfer, currency: str) -> Message | None:
    """Tell how the transfer may be the other payment, although the two are not joined."""
    payment, other = transfer.payment, alike.payment
    if (payment.amount, payment.currency) == (other.amount, other.currency):
        is_batched = any(report.in_a_batch for report in alike.reports)
        if is_batched and transfer.sources <= STATEMENTS and transfer.accounts & alike.accounts:
            return say(
                "The same account has paid as much on {day}, in a batch. If that is this money, "
                "have a supervisor void this one. If not, assign it to this contract.",
                day=other.day,
            )
    elif payment.currency == other.currency:
        is_net = 0 < other.amount - payment.amount <= other.amount * _LARGEST_FEE
        if is_net and transfer.sources <= STATEMENTS:
            return say(
                "It may be the payment of {day} from another source, less a fee. If so, have a "
                "supervisor void this one. If not, assign it to this contract.",
                day=other.day,
            )
    elif other.currency == currency and payment.rate:
        cents = payment.amount / Fraction(payment.rate)
        if abs(other.amount - cents) <= cents * _RATES_DIFFER_BY:
            return say(
                "It may be the payment of {day} from another source, in another "
                "currency. If so, have a supervisor void that one. If not, assign it to "
                "this contract.",
                day=other.day,
            )
    return None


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
