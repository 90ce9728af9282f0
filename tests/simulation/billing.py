"""Paying what is approved, directly or by payment order, with the mistakes that payers make."""

from datetime import timedelta
from decimal import Decimal
from itertools import count

from policies.models import StoredPayout
from policies.services.staff import orders
from pricing.common.clock import today
from pricing.money import CURRENCIES, to_text
from tests.simulation.consents import is_of_a_series


class Billing:
    def __init__(self, rng, hands, tally, consents, post):
        self.rng, self.hands, self.tally = rng, hands, tally
        self.consents, self.post = consents, post
        self._paid, self._at_the_bank, self._serials = set(), [], count(1)

    def act(self):
        rng = self.rng
        self._hear_from_the_bank()
        if rng.random() < 0.3:
            self._write_orders()
        approved = StoredPayout.objects.filter(status="approved").select_related("payee")
        for payout in approved.order_by("id"):
            if payout.id not in self._paid and rng.random() < 0.7:
                self._pay(payout)

    def _write_orders(self):
        sent = self.hands.outages.survive(orders.send, self.hands.supervisors[0])
        payouts = [order.what.payout for order in sent]
        self.consents.ordered(payouts)
        for payout in payouts:
            self.tally.cashbook.ordered(payout)
        self._at_the_bank += payouts
        self.hands.done["payment orders"] += len(payouts)

    def _hear_from_the_bank(self):
        """It pays an order as it was written, whatever has become of the payout since."""
        waiting, self._at_the_bank = self._at_the_bank, []
        for payout in waiting:
            luck = self.rng.random()
            if luck < 0.6:
                self._pay(payout)
            elif luck < 0.8 and self.hands.attempt(
                "recalls", orders.recall, payout.id, self.hands.supervisors[0]
            ):
                self.consents.recalled(payout.id)
                self.tally.cashbook.recalled(payout.id)
            else:
                self._at_the_bank.append(payout)

    def _pay(self, payout):
        """The news of it goes by post, so a payout can be repriced while it is being paid."""
        self._paid.add(payout.id)
        self.tally.cashbook.paying(payout)
        # Pensions are many, so their mishaps would crowd out the rest.
        mishap = 0.03 if is_of_a_series(payout) else 0.15
        twice = self.rng.random() < mishap
        self.hands.done["paid twice"] += twice
        for _ in range(1 + twice):
            settlement = self._event("payout_settled", payout.contract, today())
            self.post.send(settlement | {"payout": payout.id} | self._money(payout, mishap))
            if self.rng.random() < mishap:
                self._reverse(settlement)

    def _money(self, payout, mishap):
        rng, cents, fields = self.rng, payout.cash, {}
        if wrong := rng.random() < mishap:
            cents = rng.choice((cents - 100, cents + 100, cents // 10, cents * 10))
            self.hands.done["wrong amounts"] += 1
        if rng.random() < (0.03 if payout.currency == "RUB" else 0.4):
            rate = Decimal(rng.randint(5_000, 999_999)).scaleb(-4)
            currency = rng.choice([c for c in CURRENCIES if c != payout.currency])
            fields = {"currency": currency, "fx_rate": str(rate)}
            cents = max(round(cents * rate), int(rate) + 1)
            self.hands.done["paid in another currency"] += 1
        if wrong or is_of_a_series(payout) or rng.random() < 0.6:
            fields["amount"] = to_text(max(1, cents))
        return fields

    def _reverse(self, settlement):
        """Some are doubled, and some dated too early. The post lets any outrun its settlement."""
        rng = self.rng
        for _ in range(rng.choice((1, 1, 1, 2))):
            day = today() + timedelta(rng.choice((-1, 0, 3, 3, rng.randint(4, 500))))
            reversal = self._event("settlement_reversed", settlement["contract"], day)
            self.post.send(reversal | {"reverses": settlement["id"], "reason": "It came back"})

    def _event(self, kind, number, day):
        event_id = f"bank-{next(self._serials):06}"
        return {"id": event_id, "type": kind, "contract": number, "effective_date": day}
