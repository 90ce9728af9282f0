"""Which approved payouts can go to the bank as payment orders."""

from functools import cache
from typing import NamedTuple

from policies.clock import today
from policies.lifecycle.statuses import PayoutStatus
from policies.models import PaymentOrder, StoredPayout
from policies.queries.in_roubles import InRoubles, in_roubles
from policies.queries.payouts.gate import gate
from policies.queries.payouts.payees import Recipient, recipients
from policies.queries.rates import ROUBLE, OfficialRate, official_rate
from pricing.wording import Message, say

#: The sixth to eighth digits of a Russian account name its currency.
_CURRENCY_DIGITS, _OF_ROUBLES = slice(5, 8), ("810", "643")


class Sendable(NamedTuple):
    payout: StoredPayout
    to: Recipient
    #: Of a payout in another currency, at today's official rate.
    exchanged: InRoubles | None = None

    @property
    def roubles(self) -> int:
        return self.exchanged.amount if self.exchanged else self.payout.cash

    @property
    def mark(self) -> str:
        """Return a token that changes whenever anything in the payout's order would."""
        return f"{self.payout.version}-{self.payout.tax}-{self.roubles}"


class ForTheBank(NamedTuple):
    ready: list[Sendable]
    left_out: list[tuple[StoredPayout, Message]]


def sendable() -> ForTheBank:
    approved = StoredPayout.objects.filter(status=PayoutStatus.APPROVED).select_related("payee")
    payouts, found = list(approved.order_by("date", "id")), ForTheBank([], [])
    verdicts = gate(payouts)

    @cache
    def rate_of(currency: str) -> OfficialRate | None:
        return official_rate(today(), ROUBLE, currency)

    for payout, to in zip(payouts, recipients(payouts).values(), strict=True):
        if findings := [*verdicts[payout.id].blocks, *verdicts[payout.id].doubts]:
            found.left_out.append((payout, findings[0].message))
        elif not (to.name and to.account and "number" in to.account):
            found.left_out.append((payout, say("Its payee has no account at a Russian bank.")))
        elif (
            payout.currency != ROUBLE and to.account["number"][_CURRENCY_DIGITS] not in _OF_ROUBLES
        ):
            found.left_out.append(
                (payout, say("Neither it nor its payee's account is in roubles."))
            )
        elif payout.currency != ROUBLE and not rate_of(payout.currency):
            why = say(
                "Today's official rate of {currency} is not imported.", currency=payout.currency
            )
            found.left_out.append((payout, why))
        else:
            exchanged = in_roubles(payout.cash, rate_of(payout.currency))
            found.ready.append(Sendable(payout, to, exchanged))
    return found


def order_in_roubles(payout: StoredPayout, roubles: int | None = None) -> PaymentOrder | None:
    """Return the order by which a payout in another currency went to the bank, if any.

    With `roubles` it is the last order of that amount, even a recalled one, since the bank may have
    paid it all the same. Without, it is the order that stands.
    """
    if payout.currency == ROUBLE:
        return None
    orders = PaymentOrder.objects.filter(
        contract=payout.contract, payout=payout.id, roubles__isnull=False
    )
    if roubles is None:
        return orders.filter(recalled_at=None).first()
    return orders.filter(roubles=roubles).last()
