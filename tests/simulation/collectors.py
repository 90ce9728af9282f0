"""Ending the debts that the worklist shows: by a repayment, or by a write-off."""

from itertools import count

from policies.models import StoredState
from policies.queries.payouts.payees import debts_of
from pricing.common.clock import today
from pricing.money import to_text


class Collectors:
    def __init__(self, rng, post):
        self.rng, self.post, self._serials = rng, post, count(1)

    def act(self):
        """Their events go by post too, so a debt may have changed by the time that they come."""
        indebted = StoredState.objects.filter(debts__isnull=False).select_related("contract")
        for stored in indebted.order_by("number"):
            only_credit = stored.credit < 0 and len(stored.debts) == 1
            if self.rng.random() < (0.03 if only_credit else 0.15):
                self._collect(stored.number, self.rng.choice(debts_of(stored)))

    def _collect(self, number, debt):
        cents = self.rng.choice((debt.cents, debt.cents, self.rng.randint(1, debt.cents)))
        if self.rng.random() < 0.35:
            self._write_off(number, debt.key, cents)
        else:
            paid = self._send("premium_paid", number, cents, currency=debt.currency)
            self.post.bounce_now_and_then(paid)
            self._send("debt_repaid", number, cents, debtor=debt.key)

    def _write_off(self, number, debtor, cents):
        self._send("debt_written_off", number, cents, debtor=debtor, reason="Not worth pursuing")

    def _send(self, kind, number, cents, **fields):
        head = {"id": f"debt-{next(self._serials):06}", "type": kind, "contract": number}
        event = head | {"effective_date": today(), "amount": to_text(cents)} | fields
        self.post.send(event)
        return event
