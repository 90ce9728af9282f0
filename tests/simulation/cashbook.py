"""The auditor's own record of the cash that has left, and of who got it."""

from collections import defaultdict
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple

from tests.simulation.rates import official

#: The payee of a payout that waits for heirs.
NOBODY_YET = ""


def cents(amount):
    return int(Decimal(amount) * 100)


def rounded(amount):
    return int(amount.quantize(1, ROUND_HALF_UP))


def payee_of(payout):
    """A person's reference or, for a payer, the payment's id."""
    return payout.payee.reference if payout.payee else payout.payment or NOBODY_YET


def _is_of_the_order(settlement, ordered):
    is_the_same = "amount" not in settlement or cents(settlement["amount"]) == ordered
    return is_the_same and "currency" not in settlement


class Settlement(NamedTuple):
    id: str
    day: date
    #: The stored payout, as it stood when it was paid.
    payout: object
    #: In the payout's currency.
    cash: int
    tax: int
    #: The currency and the amount that left the bank.
    debited: tuple[str, int]


class Cashbook:
    def __init__(self):
        self.settlements, self._reversals = [], defaultdict(list)
        self._approved, self._as_paid = {}, {}
        #: By payout in another currency: the cash and tax of the order in roubles that stands.
        self._in_roubles = {}

    def ordered(self, payout):
        if payout.currency != "RUB":
            self._in_roubles[payout.id] = payout.cash, payout.tax

    def recalled(self, payout_id):
        self._in_roubles.pop(payout_id, None)

    def approved(self, payout_id, cash, tax):
        self._approved[payout_id] = cash, tax

    def paying(self, payout):
        self._as_paid[payout.id] = payout
        if payout.subject != payout.id:
            self.approved(payout.id, payout.cash, payout.tax)

    def settled(self, event):
        payout = self._as_paid[event["payout"]]
        approved, tax = self._approved[payout.id]
        rate = Decimal(event.get("fx_rate", 1))
        expected = max(1, rounded(approved * rate))
        debited = cents(event["amount"]) if "amount" in event else expected
        cash = approved if debited == expected else rounded(debited / rate)
        left = event.get("currency", payout.currency), debited
        if (order := self._in_roubles.get(payout.id)) and _is_of_the_order(event, order[0]):
            cash, tax = order
            left = "RUB", rounded(cash * official("RUB", payout.currency))
        self.settlements.append(
            Settlement(event["id"], event["effective_date"], payout, cash, tax, left)
        )

    def reversed(self, event):
        self._reversals[event["reverses"]].append((event["id"], event["effective_date"]))

    def stands(self, settlement, voided, on=date.max):
        return not any(
            settlement.day <= day <= on and id_ not in voided
            for id_, day in self._reversals.get(settlement.id, ())
        )

    def standing(self, voided):
        """Tax is withheld once, however often the rest is sent."""
        taxed = set()
        for settlement in self.settlements:
            if self.stands(settlement, voided):
                yield settlement._replace(tax=0) if settlement.payout.id in taxed else settlement
                taxed.add(settlement.payout.id)
