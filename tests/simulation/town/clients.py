"""What the living do with their contracts, and which of their payments bounce."""

from datetime import timedelta

from policies.services.worker.loop import work
from pricing.common.clock import today
from pricing.money import to_text
from tests.simulation.cashbook import cents
from tests.simulation.town.covers import Act, Plot, Stray
from tests.simulation.town.days import FIRST_DAY, later, some_day

#: What can be lent, in percent of the guaranteed value.
_LENT = 80


class Clients:
    def __init__(self, rng, desk, staff):
        self.rng, self.desk, self.staff = rng, desk, staff

    def buy(self, cover):
        """Issue the contract, pay its premium in two parts, and plan what follows."""
        rng, desk = self.rng, self.desk
        premium = cents(desk.api.quote(cover.terms())["instalment"])
        response = desk.api.post("contracts/", cover.issue())
        assert response.status_code == 202, response.content
        self.staff.note_a_call(cover)
        # A pension of ten years makes good a fiftieth of its price in a few months.
        part = premium // (rng.choice((50, 80, 3)) if cover.plot is Plot.PENSION else 3)
        self._pay(cover, cover.start, premium - part)
        shaky = self._pay(cover, cover.start, part), part
        day = some_day(rng)
        if cover.plot is Plot.PENSION:
            self._may_bounce(cover, shaky, some_day(rng, last=FIRST_DAY + timedelta(60)))
        elif cover.plot is Plot.CANCELLATION:
            desk.plan(later(rng, FIRST_DAY, 14), self._cancel, cover, premium, shaky)
        elif cover.plot is Plot.REFUND:
            desk.plan(day, self._overpay, cover)
        elif cover.plot is Plot.DISABILITY:
            desk.plan(day, self._claim_disability, cover)
        elif cover.plot in (Plot.LOAN_AND_CLAIM, Plot.LOAN_AND_SURRENDER):
            desk.plan(some_day(rng, last=day), self._borrow, cover)
            then = self._fall_ill if cover.plot is Plot.LOAN_AND_CLAIM else self._surrender
            desk.plan(later(rng, day, 20) + timedelta(6), then, cover)

    def misdirect(self, serial, payer):
        """Return a payment that names no contract, which a clerk will send back."""
        stray = Stray(f"X{serial:04}", payer, self.rng.randint(10_000, 900_000))
        payment = self._pay(stray, FIRST_DAY, stray.amount)
        self.desk.plan(some_day(self.rng), self.staff.send_back, stray, payment)
        return stray

    def _pay(self, cover, day, amount):
        money = {"amount": to_text(amount), "currency": "RUB"}
        words = {"payer": cover.payer.as_payer(), "purpose": f"Взнос, {cover.payer.name}"}
        payment = self.desk.send(cover.number, "premium_paid", day, **money, **words)
        self.desk.payers[payment] = cover.payer
        return payment

    def _may_act(self, person, cover):
        """Tell whether they live, and the book would serve them. It may not know of a death."""
        is_in_doubt = cover.insured in self.desk.dead or (cover, cover.insured) in self.desk.notices
        return person.is_alive_on(today()) and not is_in_doubt

    def _act(self, cover, event_type, worth, **fields):
        event = self.desk.send(cover.number, event_type, today(), **fields)
        assert self.desk.is_applied(event), self.desk.api.event(event)
        cover.acts.append(Act(today(), event_type, worth))
        self.desk.did[event_type] += 1

    def _value(self, cover):
        """Return the guaranteed value. The town judges no prices, so it asks the book."""
        work()
        quote = self.desk.api.read(f"contracts/{cover.number}/surrender-value/")
        return cents(quote["guaranteed_value"])

    def _cancel(self, cover, premium, shaky):
        if self._may_act(cover.holder, cover):
            self._act(cover, "cancellation", premium)
            self._may_bounce(cover, shaky, later(self.rng, today(), 8))

    def _overpay(self, cover):
        if self._may_act(cover.holder, cover):
            amount = self.rng.randint(50_000, 500_000)
            shaky = self._pay(cover, today(), amount), amount
            self._act(cover, "refund", amount, amount=to_text(amount))
            self._may_bounce(cover, shaky, later(self.rng, today(), 12))

    def _may_bounce(self, cover, shaky, day):
        if self.rng.random() < 0.85:
            heard_on = day + timedelta(self.rng.choice((0, 0, self.rng.randint(1, 20))))
            self.desk.plan(heard_on, self._bounce, cover, *shaky, day)

    def _bounce(self, cover, payment, amount, day):
        self.desk.send(cover.number, "payment_reversed", day, reverses=payment)
        cover.bounced += amount
        self.desk.did[f"bounces after a {cover.plot.name.lower()}"] += 1
        # Once the refund has gone, the bounce unpays the instalment, and the cover would lapse.
        if cover.plot is Plot.REFUND and cover.ordered:
            self._pay(cover, today(), amount)
            cover.paid_again += amount

    def _borrow(self, cover):
        if self._may_act(cover.holder, cover):
            amount = self._value(cover) * self.rng.choice((_LENT, _LENT, 30)) // 100
            self._act(cover, "loan_taken", amount, amount=to_text(amount), rate="0")

    def _surrender(self, cover):
        if self._may_act(cover.holder, cover):
            self._act(cover, "surrender", self._value(cover))

    def _claim_disability(self, cover):
        if self._may_act(cover.insured, cover):
            self.desk.send(cover.number, "claim", today(), cover="main")
            cover.acts.append(Act(today(), "disability", cover.sum))
            self.desk.did["disabilities"] += 1

    def _fall_ill(self, cover):
        if self._may_act(cover.insured, cover):
            self.desk.send(cover.number, "claim", today(), cover="critical_illness")
            may_stay_lent = self._value(cover) * _LENT // 100
            self.desk.did["illnesses with a loan" if cover.acts else "illnesses"] += 1
            cover.acts.append(Act(today(), "illness", cover.sum // 2, may_stay_lent))
