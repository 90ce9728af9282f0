"""Present values at issue for a sum of 1, added up year by year from the tables.

They use none of the pricing formulas, and take what is paid from the product's declared benefits.
"""

from math import log, prod, sqrt

from pricing.products.product import Pays

#: The table by which the insured leaves, where it is not `mortality`.
LEAVES_BY = {"term": "term_mortality", "critical_illness": "critical_illness"}
#: Method 1's rates as the filing prints them, less the loading of 5%.
PRINTED = {"disability": 0.0038 * 0.95, "work_accident_death": 0.0005 * 0.95}


class PlainSums:
    """For premiums paid yearly."""

    def __init__(self, product, basis, terms, plan):
        self.product, self.basis, self.terms, self.plan = product, basis, terms, plan
        self.values, self.name = basis.values, product.name
        by_term = f"interest.{terms.currency}.{plan.n}"
        self.i = self.values.get(by_term, self.values.get("interest", 0))
        self.v = 1 / (1 + self.i)

    def premiums(self, cover, billed):
        """`billed` has one yearly premium if it is level, else one for each year."""
        loading = self.values.get(f"{self.name}_loading", self.values["loading"])
        years = 1 if cover == "spouse" else self.plan.k
        return (1 - loading) * sum(
            self.v**t * self.in_force(t) * billed[min(t, len(billed) - 1)] for t in range(years)
        )

    def benefits(self, cover, premium):
        if self.name == "annuity":
            return self.deferred_pension()
        if self.name == "accelerated_endowment":
            return self.accelerated()
        costs = [self.cost(cover, t, premium) for t in range(self.plan.n)]
        costs.append(pays(self.product.maturity, cover))
        return sum(self.v**t * self.in_force(t) * cost for t, cost in enumerate(costs))

    def q(self, slot, t, person=None):
        sex, age = person or (self.plan.sex, self.terms.age)
        table = self.basis.tables[slot].of(sex)
        place = age + t - table.first_age
        return 1 - table.lx[place + 1] / table.lx[place] if place + 1 < len(table.lx) else 1

    def living(self, slot, years, after=0, person=None):
        return prod(1 - self.q(slot, after + t, person) for t in range(years))

    def in_force(self, t):
        """A deferral and a one-year risk are priced with no mortality."""
        if self.name in (*PRINTED, "annuity", "cancer", "work_disability_pension"):
            return 1
        return self.living(LEAVES_BY.get(self.name, "mortality"), t)

    def cost(self, cover, t, premium):
        """Of the claims in year t, at its start."""
        claimed = pays(self.product.claims.get(cover), cover)
        if self.name in PRINTED:
            return claimed * PRINTED[self.name]
        if self.name == "cancer":
            band = max(age for age in (18, 51, 56) if age <= self.terms.age + t)
            q = self.values[f"incidence.{cover}.{band}"]
            return claimed * (q + 1.2 * 1.645 * sqrt(q * (1 - q) / 10_000))
        if self.name == "work_disability_pension":
            pension = sum(
                self.v**s * self.living("disabled_mortality", s, t + 1) for s in range(100)
            )
            return claimed * self.values["work_disability_chance"] * sqrt(self.v) * pension
        q = self.q(LEAVES_BY.get(self.name, "mortality"), t)
        if cover == "spouse":
            spouse = self.plan.spouse
            dies = self.living("mortality", t, 0, spouse) * self.q("mortality", t, spouse)
            return claimed * self.v * dies * (1 - q / 2)
        return self.v * (q * claimed + self.on_death(cover, t, q, premium))

    def on_death(self, cover, t, q, premium):
        """At the year's end. A traffic accident is an accident, and an accident is a death."""
        if not self.product.death:
            return 0
        if self.product.death["illness"].pays is Pays.INSTALMENTS_PAID:
            return q * premium * min(t + 1, self.plan.k)
        accident, traffic = (self.values.get(f"{c}_chance", 0) for c in ("accident", "traffic"))
        chances = {
            "illness": q - accident,
            "accident": accident - traffic,
            "traffic_accident": traffic,
        }
        at_once = self.i / log(1 + self.i) if self.name in ("savings", "death_cover") else 1
        return at_once * sum(
            chance * pays(self.product.death[cause], cover) for cause, chance in chances.items()
        )

    def deferred_pension(self):
        """Within a year, the discounted chance of living runs straight between its two ends."""
        pension, after = self.terms.pension, self.plan.years_to_pension
        years, m = pension.years or 100, pension.frequency
        ends = [self.v**t * self.living("mortality", t, after) for t in range(years + 1)]
        paid = sum(
            ((1 - r / m) * ends[t] + r / m * ends[t + 1]) / m
            for t in range(years)
            for r in range(m)
        )
        return self.v ** (pension.deferral_months / 12) * paid * pays(self.product.maturity, "main")

    def accelerated(self):
        early = pays(self.product.claims["critical_illness"], "main")
        healthy, ill, total = 1, 0, 0
        for t in range(self.plan.n):
            staying = (1 - self.q("mortality", t)) * (1 - self.q("disability", t))
            falling_ill = healthy * staying * self.q("critical_illness", t)
            on_leaving = (1 - staying) * (healthy + ill * (1 - early))
            total += self.v ** (t + 1) * (on_leaving + falling_ill * early)
            healthy, ill = healthy * staying - falling_ill, ill * staying + falling_ill
        left = (healthy + ill * (1 - early)) * pays(self.product.maturity, "main")
        return total + self.v**self.plan.n * left


def pays(benefit, cover):
    return float(benefit.share) if benefit and cover in benefit.covers else 0
