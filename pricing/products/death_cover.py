"""Death cover, for a term or for life, paid at the moment of death."""

import numpy as np

from pricing.actuarial.interest import Interest
from pricing.products.product import Benefit, Product, Term, Values, on_any_death
from pricing.products.tariff import Cover, Instalments, Risk, Tariff
from pricing.wording import say


def tariff(risk: Risk) -> Tariff:
    plan = risk.plan
    interest = Interest(risk.assume["interest"])
    life = risk.life("mortality", interest.i)
    annuity = life.value(life.year_of_annuity(interest, plan.m) * (np.arange(plan.n) < plan.k))
    main = Cover.level(interest.paid_sooner() * life.insurance(), annuity, risk.assume["loading"])
    assumed = ("reserve_formula", "linear_survivors") if plan.m > 1 else ("reserve_formula",)
    return Tariff({"main": main}, Instalments.even(plan), interest.i, assumed=assumed)


DEATH_COVER = Product(
    name="death_cover",
    title=say("Death cover"),
    summary=say("The sum on death, within a term or at any time."),
    assumption_set="death_cover",
    tariff=tariff,
    formula="(i/δ) · A¹ / ((1 − f) · ä(m))",
    term=Term.CHOSEN_OR_LIFE,
    values=Values.IF_LIFELONG,
    death=on_any_death(Benefit()),
    listed_terms=(1, 2, 3, 4, 5, 7, 10, 15, 20, None),
)
