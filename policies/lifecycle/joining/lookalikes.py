"""Reports that may be of the same money, though they differ too much to be joined as payments."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from fractions import Fraction

from policies.lifecycle.events import Event
from policies.lifecycle.house_rules import HouseRules
from policies.lifecycle.joining.overlaps import KnownTransfer, overlaps
from policies.lifecycle.joining.transfers import are_close
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.rules.reports import Apart, PaymentDoubted
from policies.lifecycle.rules.settlements import PayoutSettled, SettlementReversed
from policies.lifecycle.sources import STATEMENTS, may_be_one
from pricing.wording import Message, say

#: Two sources' rates for one day differ by less than this share.
_RATES_DIFFER_BY = Fraction(1, 100)


def why_doubted(doubt: PaymentDoubted) -> Message:
    return say(
        "Another source has put what may be this money on {contracts}, of the same holder. If so, "
        "assign or split it likewise, or reverse it if that money was taken back. If not, assign "
        "it to this contract.",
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
                "It may be a part of the payment of {day} from another source, which was reversed. "
                "If so, reverse it too. If not, assign it to this contract.",
                day=others[0].payment.day,
            )
        yield transfer.payment.id, why
    for transfer in transfers:
        payment = transfer.payment
        if payment.currency == currency or not (payment.rate and transfer.can_wait):
            continue
        cents = payment.amount / Fraction(payment.rate)
        for other in transfers:
            is_near = abs(other.payment.amount - cents) <= cents * _RATES_DIFFER_BY
            is_in_currency = other.payment.currency == currency
            if is_in_currency and is_near and transfer.may_repeat(other, apart, rules):
                yield (
                    payment.id,
                    say(
                        "It may be the payment of {day} from another source, in another "
                        "currency. If so, have a supervisor void that one. If not, assign it to "
                        "this contract.",
                        day=other.payment.day,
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
