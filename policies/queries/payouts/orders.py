"""Which approved payouts can go to the bank as payment orders."""

from functools import cache
from typing import NamedTuple

from policies.lifecycle.sources import is_a_customers
from policies.lifecycle.statuses import PayoutStatus
from policies.models import PaymentOrder, StoredPayout
from policies.queries.in_roubles import InRoubles, in_roubles
from policies.queries.payouts.gate import gate
from policies.queries.payouts.payees import Recipient, recipients
from policies.queries.rates import ROUBLE, OfficialRate, official_rate
from pricing.common.bank_accounts import is_in_roubles
from pricing.common.bank_text import why_unwritable
from pricing.common.clock import today
from pricing.wording import Message, listed, say

#: In the Bank of Russia's chart: companies' and people's current accounts, and people's deposits.
_OF_NON_RESIDENTS = ("40807", "40820", "426")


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
        elif why := why_no_order(payout, to, rate_of(payout.currency)):
            found.left_out.append((payout, why))
        else:
            exchanged = in_roubles(payout.cash, rate_of(payout.currency))
            found.ready.append(Sendable(payout, to, exchanged))
    return found


def why_no_order(payout: StoredPayout, to: Recipient, rate: OfficialRate | None) -> Message | None:
    """Return why no order can be written for a payout, given today's rate of its currency.

    None of this is the gate's concern: the payout may still be approved, and paid in another way.
    """
    if not (number := (to.account or {}).get("number")):
        return say("Its payee has no account at a Russian bank.")
    if not is_in_roubles(number):
        return say("Its payee's account is not in roubles.")
    if number.startswith(_OF_NON_RESIDENTS):
        return say("Its payee's account is a non-resident's. Pay it by hand.")
    if not is_a_customers(number):
        return say("The account is a bank's or an agent's, and not a customer's own.")
    if not to.name_for_bank:
        return say("Its payee has no name. Give the account a name for the bank.")
    if why := why_unwritable(to.name_for_bank):
        return listed([why, say("Give the account a name for the bank.")], by=" ")
    if payout.currency != ROUBLE and not rate:
        return say("Today's official rate of {currency} is not imported.", currency=payout.currency)
    return None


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
