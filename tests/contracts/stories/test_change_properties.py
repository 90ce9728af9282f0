"""What holds for any mix of changes. Each seed draws one contract and its life."""

from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from random import Random

import pytest

from policies.lifecycle.events import EVENT_TYPES
from policies.lifecycle.obligations import HOLDER, ContractParty
from policies.lifecycle.replay import History, replay
from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.rules.loans_and_withdrawals import (
    most_to_draw,
    most_to_lend,
    most_to_lend_to_credit,
)
from policies.lifecycle.rules.stopping import Conversion
from policies.lifecycle.stored_figures import surrender_amount
from pricing.actuarial.dates import add_months
from pricing.products.terms import Insured, Terms
from tests.contracts.plain_layers import BASIS, PlainContract

pytestmark = pytest.mark.any_database

DAY = timedelta(1)
FREQUENCIES = (1, 2, 4, 12)


class Life:
    """A savings contract drawn at random and replayed in memory, beside its plain sums."""

    def __init__(self, seed):
        self.random = random = Random(seed)
        self.start = random.choice([date(2001, 1, 31), date(2004, 2, 29), date(2002, 7, 15)])
        x, self.n, m = random.randint(18, 55), random.randint(5, 14), random.choice(FREQUENCIES)
        self.k = random.choice([self.n, random.randint(4, self.n)])
        w = random.choice([0, self.k, random.randint(1, self.k)])
        names = ["survival", *random.sample(["death", "accident_death", "traffic_death"], seed % 4)]
        sums = {name: random.randint(5 * 10**7, 10**8) for name in names}
        risk = {name: random.choice([0.5, 1, 2.5]) for name in names[1:] + ["waiver"] * bool(w)}
        self.plain = PlainContract(sums, x=x, n=self.n, k=self.k, w=w, m=m, risk=risk)
        insured = Insured(date(self.start.year - x, 1, 1), "male")
        terms = Terms("savings", "RUB", self.start, insured, m, sums, self.n, self.k, risk, w)
        people = dict.fromkeys((HOLDER, "insured"), ContractParty(1, "holder", "Test Person"))
        issue = Issue("issue", self.start, terms, "savings", 1)
        self.history = History("S", [issue], BASIS, people=people)

    def add(self, kind, day, *fields):
        event = EVENT_TYPES[kind](f"e{len(self.history.events):04}", day, *fields)
        self.history.events.append(event)
        return event

    def on(self, day):
        return replay(self.history, day).state

    def live(self, months):
        """Pay each instalment on its day, and now and then change something. Yields each period."""
        plain, random = self.plain, self.random
        month, rate, next_rate, waiting = 0, 0, 0, []
        while month < months:
            plain.at(month * plain.curves.m // 12)
            if month % 12 == 0:
                if rate and self.k - month // 12 >= 3 and rate == next_rate:
                    plain.index(rate)
                rate = next_rate
            for _, change, argument in [each for each in waiting if each[0] == month]:
                change(argument)
            day, paying = add_months(self.start, month), month < 12 * self.k
            if paying:
                self.add("premium_paid", day, plain.instalment, "RUB")
            yield day, plain.instalment * paying
            month, anniversary = month + 12 // plain.curves.m, month - month % 12 + 12
            drawn = random.random() * plain.curves.m**0.7
            yearly = anniversary < 12 * self.k and all(w[0] != anniversary for w in waiting)
            if drawn < 0.15 and month < 12 * self.k:
                amount = random.randint(10**5, plain.sums["survival"] + 10**5) // 2
                self.add("sum_increased", day, amount)
                waiting.append((month, plain.increase, amount))
            elif drawn < 0.3 and month < 12 * self.k and all(w[0] != month for w in waiting):
                instalment = int(plain.instalment * random.uniform(0.4, 0.99))
                self.add("instalment_reduced", day, instalment)
                waiting.append((month, plain.reduce, instalment))
            elif drawn < 0.45 and yearly:
                m = random.choice([m for m in FREQUENCIES if m != plain.curves.m])
                self.add("frequency_changed", day, m)
                waiting.append((anniversary, plain.pay_at_frequency, m))
            elif drawn < 0.6 and yearly:
                next_rate = random.choice([r for r in (0, 0.05, 0.3) if r != rate])
                self.add("indexation_set", day, Decimal(str(next_rate)))
                indexed = next_rate if self.k - anniversary // 12 >= 3 else 0
                waiting.append((anniversary, plain.index, indexed))
            elif drawn < 0.75 and plain.surrender_value > 10**4:
                amount = int(plain.surrender_value * random.uniform(0.05, 0.79))
                self.add("partial_surrender", day + DAY, amount)
                plain.withdraw(amount)


@pytest.mark.parametrize("seed", range(16))
def test_any_mix_of_changes_has_the_values_of_its_layers_and_runs_up_to_its_sum(seed):
    life = Life(seed)
    plain = life.plain

    for day, instalment in life.live(12 * life.n):
        if plain.curves.m < 12 or day.month % 3 == 0:
            state = life.on(day)
            values, period = state.values(), state.schedule[state.period]
            assert (state.status, state.credit, state.sums) == ("in_force", 0, plain.sums), day
            assert (period.starts, period.frequency) == (day, plain.curves.m)
            assert period.instalment == instalment
            assert values[:2] == pytest.approx((plain.reserve, plain.surrender_value), abs=1), day
            if instalment:
                paid_up = state.schedule.paid_up_sums(state.held, state.period)
                assert paid_up["survival"] == pytest.approx(plain.paid_up_sum, abs=1), day

    maturity = add_months(life.start, 12 * life.n)
    matured = replay(life.history, maturity)
    assert matured.matched.outcomes == {}
    assert life.on(maturity - DAY).values().closing == pytest.approx(plain.sums["survival"], abs=1)
    assert matured.state.obligations[-1][:3] == ("maturity", maturity, plain.sums["survival"])


@pytest.mark.parametrize("seed", range(10))
def test_an_increase_or_another_frequency_leaves_the_reserve_before_the_instalment(seed):
    life = Life(seed)
    *_, (day, _) = life.live(12 * life.random.randint(1, life.k - 1))
    eve = life.on(day).schedule[life.on(day).period].ends - DAY

    def reserve_before():
        state = life.on(eve)
        schedule, period = state.outlook(eve + DAY), state.period + 1
        valued = schedule.valued(state.held, period)
        cohort = valued.cohort
        premium = cohort.sums[:, 0].sum() * cohort.rates.gross[0, 0, 0] / schedule.frequency(period)
        return valued.reserve().sum() - premium, schedule.instalment(period)

    reserve, instalment = reserve_before()
    then = life.on(eve).outlook(eve + DAY)
    other = [m for m in FREQUENCIES if m != then.frequency(then.period_on(eve + DAY))]
    amount = life.on(eve).sums["survival"] // 4
    for kind, value in (
        ("frequency_changed", life.random.choice(other)),
        ("sum_increased", amount),
    ):
        life.add(kind, eve, value)
        after, changed = reserve_before()

        assert after == pytest.approx(reserve, abs=0.01)
        assert changed != instalment
        instalment = changed


def _try_to_take_too_much(life, day, payments):
    """One move of a holder who asks for the most."""
    state, random = life.on(day), life.random
    move = random.choice(["loan", "holiday", "part", "refund", "increase", "bounce", "repay"])
    if move == "loan":
        life.add("loan_taken", day, max(1, most_to_lend(state)), Decimal(0))
    elif move == "holiday":
        most = most_to_lend_to_credit(state, 10**10) if state.is_live else 1
        life.add("loan_taken", day, max(1, most), Decimal(0), True)
    elif move == "part":
        life.add("partial_surrender", day, max(1, most_to_draw(state)))
    elif move == "increase":
        life.add("sum_increased", day, state.sums["survival"])
    elif move == "bounce" and payments:
        life.add("payment_reversed", day, payments.pop().id)
    elif state.credit > 0:
        life.add("refund" if move == "refund" else "loan_repaid", day, state.credit)


def _ways_out(state):
    """What a surrender pays as it stands, and after a conversion, which forgives the arrears."""
    yield surrender_amount(state, state.values().surrender_value)
    if (conversion := Conversion("", state.day)).is_accepted(state):
        conversion.apply(state)
        yield surrender_amount(state, state.values().surrender_value)


@pytest.mark.parametrize("seed", range(50))
def test_no_mix_of_withdrawals_takes_out_more_than_a_surrender_without_leaving_a_debt(seed):
    life = Life(seed)
    *_, (paid_on, _) = life.live(life.random.randint(13, 12 * life.k - 12))
    payments = [event for event in life.history.events if event.type == "premium_paid"]
    before = life.on(paid_on + DAY)
    due = before.schedule[before.period].ends
    days = [due + DAY * offset for offset in sorted(life.random.sample(range(-20, 75), 14))]
    honest = replace(life.history, events=[*life.history.events])

    for day in days[:-1]:
        _try_to_take_too_much(life, day, payments)
    life.add("surrender", days[-1])

    amounts = {event.id: event.amount for event in honest.events if event.type == "premium_paid"}
    bounces = [event for event in life.history.events if event.type == "payment_reversed"]

    def fair_amounts():
        """What a holder who drew nothing keeps. A bounce unpays an instalment, or else is owed."""
        for unpaying in range(len(bounces) + 1):
            history = replace(honest, events=honest.events + bounces[:unpaying])
            for day in (*reversed(days), paid_on + DAY):
                owed = [e for place, e in enumerate(bounces) if place >= unpaying or e.day > day]
                for paid in _ways_out(replay(history, day).state):
                    yield max(0, paid - sum(amounts[bounce.reverses] for bounce in owed))

    state = life.on(days[-1])
    taken = sum(owed.amount for owed in state.obligations[len(before.obligations) :])
    debt = max(0, -state.credit) + sum(charge.amount for charge in state.charges)
    assert any(taken - debt <= fair for fair in fair_amounts())
