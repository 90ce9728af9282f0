"""Ending the debts that the worklist shows: by a repayment, or by a write-off."""

from itertools import count

from policies.clock import today
from policies.models import StoredState
from policies.queries.payees import debts_in
from pricing.common.money import to_text


class Collectors:
    def __init__(self, rng, post):
        self.rng, self.post, self._serials = rng, post, count(1)

    def act(self):
        """Their events go by post too, so a debt may have changed by the time that they come."""
        rng = self.rng
        states = StoredState.objects.order_by("number").values_list("number", "debts", "credit")
        for number, debts, credit in states:
            for debt in debts_in(debts) if debts else ():
                if rng.random() < 0.12:
                    self._collect(number, debt)
            if credit < 0 and not debts and rng.random() < 0.03:
                holder = self._holder_of(number)
                self._write_off(number, holder, -credit)

    def _collect(self, number, debt):
        cents = self.rng.choice((debt.cents, debt.cents, self.rng.randint(1, debt.cents)))
        if self.rng.random() < 0.35:
            self._write_off(number, debt.key, cents)
        else:
            self._send("premium_paid", number, cents, currency=debt.currency)
            self._send("debt_repaid", number, cents, debtor=debt.key)

    def _holder_of(self, number):
        states = StoredState.objects.filter(number=number)
        return states.values_list("contract__holder__reference", flat=True).get()

    def _write_off(self, number, debtor, cents):
        self._send("debt_written_off", number, cents, debtor=debtor, reason="Not worth pursuing")

    def _send(self, kind, number, cents, **fields):
        head = {"id": f"debt-{next(self._serials):06}", "type": kind, "contract": number}
        self.post.send(head | {"effective_date": today(), "amount": to_text(cents)} | fields)
