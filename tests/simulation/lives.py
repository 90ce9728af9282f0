"""What truly happens to a random contract, before the post has muddled it."""

from datetime import date, timedelta
from decimal import Decimal
from itertools import count

from policies.inputs.terms import TermsIn
from policies.lifecycle.sale import check_issue
from policies.samples.terms import random_terms
from policies.services.inbox.intake import Intake
from pricing.common.inputs import parse
from pricing.money import CURRENCIES, to_text
from pricing.products.catalogue import product_named
from pricing.products.product import CAUSES
from pricing.refusals import Refusal
from tests.simulation.cast import Cast, some_payer
from tests.simulation.house import MOST_TOLERANCE
from tests.simulation.rates import official

MOST_PAYMENTS = 48


def priced(terms, day):
    given = parse(TermsIn, terms)
    basis = Intake().sets.basis_for(product_named(given.product), given.assumption_set)
    return check_issue(given.as_issue("issue", day, basis), basis, day)


class Life:
    """Most of its events fit the contract, and some do not."""

    def __init__(self, rng, number, product, start, horizon):
        self.rng, self.number, self.start, self.horizon = rng, number, start, horizon
        self.events, self._serials, self.cast = [], count(1), Cast(rng, number)
        #: By event: for how many days nobody tells the insurer of it.
        self.unknown_for = {}
        self._issue(product)
        self.end = max(min(self.schedule.maturity, horizon), start + timedelta(90))
        # A short life has few payments, so a small book still has many payouts.
        self.is_short = rng.random() < 0.4
        if self.is_short:
            self.end = min(self.end, start + timedelta(rng.randint(90, 1100)))
        self._pay()
        self._live()
        self._claim()
        self._die()
        self.events = [event for event in self.events if event["effective_date"] <= horizon]

    def _issue(self, product):
        rng = self.rng
        # The shorter of two draws, so that more contracts reach their maturity.
        drawn = [random_terms(rng, product, self.start) for _ in range(2)]
        plans = [(priced(terms, self.start), terms) for terms in drawn]
        self.schedule, self.terms = min(plans, key=lambda plan: plan[0].maturity)
        day = self.start - timedelta(rng.randint(0, 20))
        self.terms |= self.cast.for_the_issue(self.terms)
        if int(self.number[1:]) % 3 == 0:
            self.terms["living_benefits_to"] = "holder"
        if rng.random() < 0.55:
            self.terms["beneficiaries"] = self.cast.payees()
        if rng.random() < 0.15:
            day = self._take_over() or day
        self._add("issue", day, **self.terms)

    def _take_over(self):
        rng, schedule = self.rng, self.schedule
        paid = rng.randint(1, min(30, schedule.instalment_count))
        paid_to = schedule[paid - 1].starts + timedelta(rng.randint(1, 27))
        opening = {"paid_to": paid_to} | rng.choice(
            (
                {},
                {"instalment": to_text(schedule.payable()[-1].instalment + rng.randint(1, 500))},
                {"bonus": to_text(rng.randint(0, 10**6))},
                {"waived_from": paid_to + timedelta(rng.randint(0, 90))},
                {"paid_up_from": paid_to + timedelta(rng.randint(0, 90))},
                {"paid_up_from": paid_to, "paid_up_sum": to_text(rng.randint(10**4, 10**6))},
                {"loan": to_text(rng.randint(1, schedule.billed(0, paid))), "loan_rate": "0.12"},
                {"indexation": "0.05"},
            )
        )
        day = min(self.horizon, paid_to + timedelta(rng.randint(-60, 30)))
        try:
            self.schedule = priced(self.terms | {"opening": opening}, day)
        except Refusal:
            return None
        self.terms["opening"] = opening
        return day

    def _pay(self):
        rng, schedule = self.rng, self.schedule
        dues = [(period.starts, period.instalment) for period in schedule.payable()]
        dues = dues[schedule.taken_over_at :]
        if self.is_short:
            dues = [(day, cents) for day, cents in dues if day <= self.end]
        last = rng.choice((MOST_PAYMENTS,) * 3 + (rng.randint(0, min(len(dues), MOST_PAYMENTS)),))
        gap, missed = rng.randint(1, 40), []
        for place, (day, cents) in enumerate(dues[:last]):
            if gap <= place < gap + 3:
                missed.append(cents)
            elif missed:
                self._payment(day, (sum(missed) + cents) * rng.choice((100, 125, 125)) // 100)
                self._add("reinstatement", day + timedelta(rng.choice((0, 0, 5))))
                missed = []
            else:
                self._instalment(day, cents)
        if last == MOST_PAYMENTS < len(dues) and rng.random() < 0.5:
            self._payment(dues[last][0], sum(cents for _, cents in dues[last:]))

    def _instalment(self, due, cents):
        rng = self.rng
        day = due + timedelta(rng.choice((0, 0, 0, rng.randint(-10, 28))))
        luck = rng.random()
        if luck < 0.03 and cents > 1:
            self._payment(day, cents - 1)
            self._payment(day + timedelta(rng.randint(0, 3)), 1)
        elif luck < 0.06:
            self._payment(day, 2 * cents)
            self._add("refund", day + timedelta(rng.randint(0, 9)), amount=to_text(cents))
        elif luck < 0.11:
            bounced = self._payment(day, cents)
            for _ in range(rng.choice((1, 1, 1, 2))):
                self._reversal(bounced, day + timedelta(rng.randint(-1, 20)))
            self._payment(day + timedelta(rng.randint(0, 30)), cents)
        elif luck < 0.14:
            # Within the tolerance or not, as the house rules stand on that day.
            short = rng.randint(0, min(cents - 1, MOST_TOLERANCE))
            self._payment(day, cents - short)
            if short and rng.random() < 0.7:
                self._payment(day + timedelta(rng.randint(10, 70)), short)
        else:
            self._payment(day, cents)

    def _payment(self, day, cents):
        rng, fields = self.rng, {"currency": self.schedule.terms.currency}
        luck = rng.random()
        if luck < 0.05:
            spread = Decimal(rng.randint(885, 1115)).scaleb(-3)
            paid_in = rng.choice([c for c in CURRENCIES if c != fields["currency"]])
            rate = official(paid_in, fields["currency"])
            fields = {"currency": paid_in}
            # Some of the given rates are over 10% from the official one, and wait for a clerk.
            if luck < 0.04:
                rate = round(rate * spread, 6)
                fields["fx_rate"] = str(rate)
            cents = int(cents * rate) + 1
        elif luck < 0.06:
            fields["contract"] = f"{self.number}-misprint"
        if rng.random() < 0.5:
            fields |= {"payer": some_payer(rng), "purpose": f"Premium on {self.number}"}
        return self._add("premium_paid", day, amount=to_text(cents), **fields)

    def _reversal(self, payment, day):
        self._add("payment_reversed", day, reverses=payment["id"], contract=payment["contract"])

    def _live(self):
        rng, product = self.rng, self.schedule.product
        years = rng.choice((None, 1, 2, 5))
        pension = {"years": years, "frequency": rng.choice((1, 4, 12))}
        layered, instalment = 0.12 if product.takes_layers else 0.02, self.schedule.instalment(0)
        some_money = {"amount": to_text(rng.randint(1, instalment))}
        happenings = [
            (
                0.6 if product.annuity_option else 0.02,
                "annuity_election",
                pension | {"guaranteed_years": rng.randint(0, 3)},
            ),
            (0.2, "beneficiaries_changed", {"beneficiaries": self.cast.payees()}),
            (0.15, "conversion", {"deferred": rng.random() < 0.5}),
            (0.08, "reinstatement", {}),
            (0.25, "surrender", {}),
            (0.08, "refund", some_money),
            (0.25, "holder_changed", {"holder": self.cast.somebody()}),
            (0.05, "holder_changed", {"holder": self.cast.somebody()}),
            (0.08, "frequency_changed", {"frequency": rng.choice((1, 2, 4, 12))}),
            (layered, "sum_increased", {"amount": to_text(instalment * rng.randint(1, 20))}),
            (layered, "indexation_set", {"rate": rng.choice(("0", "0.05", "0.3"))}),
            (layered, "instalment_reduced", {"instalment": some_money["amount"]}),
            (layered, "partial_surrender", some_money),
            (0.08, "loan_taken", some_money | {"rate": "0.1", "to_credit": rng.random() < 0.5}),
            (0.03, "loan_repaid", some_money),
            (0.02, "waiver_ended", {}),
        ]
        for chance, kind, fields in happenings:
            if rng.random() < chance:
                self._add(kind, self._some_day(self.end), **fields)
        self._waive()
        afterwards = self.end + timedelta(700)
        while rng.random() < 0.2:
            self._add("insured_corrected", self._some_day(afterwards), **self._correction())
        if rng.random() < 0.08:
            self._add("cancellation", self.start + timedelta(rng.randint(-5, 35)))

    def _waive(self):
        """A waiver may end, and another may follow."""
        rng, day = self.rng, self._some_day(self.end)
        chance = 0.35 if self.schedule.product.name == "savings" else 0.1
        while rng.random() < chance:
            self._add("disability_waiver", day, group=rng.randint(1, 2))
            if rng.random() < 0.4:
                return
            day += timedelta(rng.choice((0, rng.randint(1, 400), rng.randint(1, 400))))
            self._add("waiver_ended", day)
            day, chance = day + timedelta(rng.randint(0, 400)), 0.3

    def _claim(self):
        rng, covers = self.rng, self.schedule.product.claims
        for chance, cover in ((0.02, "main"), *((0.3, cover) for cover in covers)):
            if rng.random() < chance:
                claim = self._add("claim", self._some_day(self.end), cover=cover)
                self._handle(claim)
                if cover in covers and covers[cover].to_beneficiaries:
                    self._name_heirs(claim)
        if rng.random() < 0.1:
            day = self._some_day(self.end)
            self._assess(self._add("claim_notified", day, occurred_on=day), benefit=0)

    def _die(self):
        """While nobody knows of a death, a surrender or a refund after it may be paid."""
        rng = self.rng
        if rng.random() >= (0.85 if self.is_short else 0.3):
            return
        day = self.end if self.is_short else self._some_day(self.end + timedelta(700))
        death = self._add("death", day, cause=rng.choice(CAUSES))
        if rng.random() < 0.4:
            self.unknown_for[death["id"]] = rng.randint(300, 900)
            cents = rng.randint(1, self.schedule.instalment(0))
            self._payment(day + timedelta(1), cents)
            if rng.random() < 0.5:
                self._add("refund", day + timedelta(2), amount=to_text(cents))
            self._add("surrender", day + timedelta(rng.randint(2, 20)))
        if rng.random() < 0.3:
            before = day - timedelta(rng.randint(0, 60))
            change = self._add("beneficiaries_changed", before, beneficiaries=self.cast.payees())
            self.unknown_for[change["id"]] = rng.randint(300, 1200)
        self._handle(death)
        self._name_heirs(death)

    def _handle(self, claim):
        rng, day = self.rng, claim["effective_date"]
        if rng.random() < 0.4:
            self._add("claim_notified", self._soon_after(claim), occurred_on=day)
        while rng.random() < 0.2:
            most = int(100 * max(map(Decimal, self.terms["covers"].values())))
            self._assess(claim, benefit=rng.choice((0, rng.randint(1, most), most // 10)))

    def _assess(self, event, benefit):
        fields = {"assesses": event["id"], "benefit": to_text(benefit), "reason": "An exclusion"}
        self._add("claim_assessed", self._soon_after(event), **fields)

    def _name_heirs(self, death):
        chance = 0.25 if "beneficiaries" in self.terms else 0.9
        while self.rng.random() < chance:
            self._add("payees_named", self._soon_after(death), payees=self.cast.payees())
            chance = 0.25

    def _soon_after(self, event):
        return event["effective_date"] + timedelta(self.rng.choice((0, self.rng.randint(1, 400))))

    def _correction(self):
        rng = self.rng
        if rng.random() < 0.3:
            return {"sex": rng.choice(("male", "female"))}
        days = rng.choice((rng.randint(-2000, 2000), rng.randint(-20_000, 20_000)))
        born = self.schedule.terms.insured.birth_date + timedelta(days)
        return {"birth_date": min(max(born, date(1900, 1, 1)), self.start)}

    def _some_day(self, last):
        """Half of them are due dates, on which the order within a day matters."""
        day = self.start + timedelta(self.rng.randint(0, (last - self.start).days))
        schedule = self.schedule
        on_due_date = day < schedule.maturity and self.rng.random() < 0.5
        return schedule[schedule.period_on(day)].starts if on_due_date else day

    def _add(self, kind, day, **fields):
        event_id = f"{self.number}.{next(self._serials):03}"
        event = {"id": event_id, "type": kind, "contract": self.number, "effective_date": day}
        self.events.append(event | fields)
        return self.events[-1]
