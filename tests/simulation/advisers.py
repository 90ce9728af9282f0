"""Changes and loans that fit a contract as the insurer knows it today.

They go by post, and late news may change the contract under them, so some are rejected after all.
"""

from collections import Counter
from contextlib import suppress
from decimal import Decimal
from itertools import count

from policies.lifecycle.replay import replay
from policies.lifecycle.rules.loan_calls import loan_demand
from policies.lifecycle.state import Rejected
from policies.lifecycle.statuses import FULLY_COVERED, LIVE
from policies.models import StoredState
from policies.queries.contracts import proposals
from policies.queries.state.histories import load_histories
from pricing.common.clock import today
from pricing.money import to_text

#: At this rate a loan soon outgrows the contract's value, and is called.
_RUINOUS_RATE = Decimal("0.5")


class Advisers:
    def __init__(self, rng, post):
        self.rng, self.post, self._serials = rng, post, count(1)
        self._used = Counter()

    def act(self):
        """Savings alone takes most of the changes, so it is seen more often."""
        live = StoredState.objects.filter(status__in=LIVE).order_by("number")
        chosen = [
            number
            for number, product, loan in live.values_list("number", "contract__product", "loan")
            if self.rng.random() < (0.25 if product == "savings" else 0.15 if loan else 0.04)
        ]
        histories = load_histories(chosen) if chosen else {}
        for number in chosen:
            state = replay(histories[number], today()).state
            if state and state.is_live and (options := self._options(state)):
                # The rarer of two, so that a small book still meets them all.
                option = min(self.rng.choices(options, k=2), key=self._used.__getitem__)
                self._used[option] += 1
                with suppress(Rejected):
                    option(state)

    def next_call(self, until):
        """The first day up to that one on which a loan will be called, as far as is known."""
        lent = StoredState.objects.filter(status__in=LIVE, loan__gt=0)
        numbers = list(lent.values_list("number", flat=True))
        histories = load_histories(numbers).values() if numbers else ()
        states = (replay(history, until).state for history in histories)
        days = (state.called_on for state in states if state and state.called_on)
        return min((day for day in days if day > today()), default=until)

    def _options(self, state):
        if state.call_ends:
            return [self._cover, self._repay]
        if state.status == "waived":
            return [self._end_waiver]
        if state.loan and state.loan.rate == _RUINOUS_RATE:
            return []
        paying, layered = state.status in FULLY_COVERED, state.schedule.product.takes_layers
        has_value = state.values().surrender_value > 0
        options = (
            (self._repay, 3 * bool(state.loan)),
            (self._lend, has_value),
            (self._ruin, has_value),
            (self._holiday, has_value and paying),
            (self._draw, 3 * (has_value and layered and not state.loan)),
            (self._change_frequency, paying),
            (self._reduce, 2 * (paying and layered)),
            (self._increase, 2 * (paying and layered)),
            (self._index, 2 * (paying and layered)),
            (self._withdraw, 2 * bool(state.waiting_requests)),
            (self._waive, 2 * (paying and bool(state.schedule.terms.waiver_years))),
        )
        return [option for option, weight in options for _ in range(weight)]

    def _lend(self, state):
        loan = proposals.loan(state)
        self._send("loan_taken", state, amount=self._up_to(loan.amount), rate=str(loan.rate))

    def _ruin(self, state):
        """All that can be lent, which the holder leaves unpaid until it is called."""
        most = to_text(proposals.loan(state).amount)
        self._send("loan_taken", state, amount=most, rate=str(_RUINOUS_RATE))

    def _holiday(self, state):
        loan = proposals.premium_holiday(state)
        amount = to_text(loan.amount)
        self._send("loan_taken", state, amount=amount, rate=str(loan.rate), to_credit=True)

    def _repay(self, state):
        amount = self._up_to(state.owed_on_loan)
        self.post.bounce_now_and_then(self._pay(state, amount))
        self._send("loan_repaid", state, amount=amount)

    def _cover(self, state):
        demand = loan_demand(state)
        self._pay(state, to_text(demand.cents if demand else 1))

    def _draw(self, state):
        most = proposals.partial_surrender(state).amount
        self._send("partial_surrender", state, amount=self._up_to(most))

    def _change_frequency(self, state):
        self._send("frequency_changed", state, frequency=proposals.other_frequency(state).frequency)

    def _reduce(self, state):
        lower = proposals.lower_instalment(state).instalment
        reduced = self._send("instalment_reduced", state, instalment=to_text(lower))
        # Every second holder thinks better of it on the same day.
        if self._used[self._reduce] % 2 == 0:
            self._send("request_withdrawn", state, withdraws=reduced["id"])

    def _increase(self, state):
        survival_sum = state.sums[state.schedule.product.covers[0]]
        self._send("sum_increased", state, amount=self._up_to(survival_sum // 4))
        self._pay_ahead(state)

    def _index(self, state):
        self._send("indexation_set", state, rate=self.rng.choice(("0", "0.03", "0.1", "0.3")))
        self._pay_ahead(state)

    def _withdraw(self, state):
        self._send("request_withdrawn", state, withdraws=state.waiting_requests[-1].event)

    def _waive(self, state):
        self._send("disability_waiver", state, group=1)

    def _end_waiver(self, state):
        self._send("waiver_ended", state)

    def _pay_ahead(self, state):
        """A life goes on paying its first instalment, so a dearer one needs credit."""
        self._pay(state, to_text(state.instalment * self.rng.randint(1, 6)))

    def _up_to(self, most):
        most = max(1, most)
        return to_text(self.rng.choice((most, most, self.rng.randint(1, most))))

    def _pay(self, state, amount):
        currency = state.schedule.terms.currency
        return self._send("premium_paid", state, amount=amount, currency=currency)

    def _send(self, kind, state, **fields):
        head = {"id": f"advice-{next(self._serials):06}", "type": kind, "contract": state.number}
        event = head | {"effective_date": today()} | fields
        self.post.send(event)
        return event
