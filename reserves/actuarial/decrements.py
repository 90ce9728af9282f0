"""Who is still in force each month, and who leaves by what, from a product's yearly chances."""

from typing import NamedTuple

import numpy as np

from pricing.actuarial.arrays import Curve, ratio
from pricing.actuarial.life import SurvivalModel
from pricing.products.product import CAUSES, DEATH, Chances, Product
from pricing.refusals import refusal
from pricing.wording import say


class Decrements(NamedTuple):
    """Monthly curves, on a radix of 1. A year's exits are spread evenly over its months."""

    survival: Curve
    #: By event: how many meet it during each month.
    exits: dict[str, Curve]


def scaled_chances(product: Product, declared: Chances, mortality: float) -> dict[str, Curve]:
    """Return the yearly chances, with every chance of a death multiplied by `mortality`."""
    if undeclared := product.claims.keys() - declared.keys():
        message = say(
            "The product {product} declares no chance of its claim “{claim}”.",
            product=product.name,
            claim=next(iter(undeclared)),
        )
        raise refusal("", message)
    fatal = {DEATH, *CAUSES} | {
        claim for claim, b in product.claims.items() if b.to_beneficiaries or b.on_spouses_death
    }
    return {
        event: np.minimum(1, q * mortality) if event in fatal else q
        for event, q in declared.items()
    }


def decrements(
    product: Product,
    chances: Chances,
    shape: tuple[int, int],
    months: int,
    until: str | None = None,
) -> Decrements:
    """Return a contract's monthly survival and exits.

    With `until`, return those of the part that this claim pays while the contract goes on.
    """
    closing = {
        event: q
        for event, q in chances.items()
        if event == DEATH or (event in product.claims and product.claims[event].closes)
    }
    staying = np.ones(shape)
    apart = np.zeros(shape)
    for q in closing.values():
        staying = staying * (1 - q)
        apart = apart + q
    # Those who would have met two events are shared between them.
    share = ratio(1 - staying, apart)
    exits = {e: q * share for e, q in chances.items() if e in closing or e in CAUSES}
    if until:
        # Where both die in one year, the spouse is taken to die first half the time.
        first = (1 + staying) / 2 if product.claims[until].on_spouses_death else staying
        exits[until], staying = chances[until] * first, staying * (1 - chances[until])

    k = np.arange(months + 1)
    year = np.clip((k - 1) // 12, 0, shape[1] - 1)
    at_its_start = SurvivalModel(1 - staying, v=1).survival[:, year]
    survival = at_its_start * (1 - (1 - staying[:, year]) * (k - 12 * year) / 12)
    each_month = at_its_start * (k > 0) / 12
    return Decrements(survival, {event: each_month * q[:, year] for event, q in exits.items()})


def pensioner_survival(life: SurvivalModel, mortality: float) -> Curve:
    """Return survival by month from the first payment, in a straight line between payments."""
    m = life.steps_a_year
    yearly = np.minimum(1, (1 - (1 - life.q) ** m) * mortality)
    at_payments = SurvivalModel(1 - (1 - yearly) ** (1 / m), life.v).survival
    step, months = np.divmod(np.arange(life.steps * 12 // m + 1), 12 // m)
    following = at_payments[:, np.minimum(step + 1, life.steps)]
    survival: Curve = at_payments[:, step] + months * m / 12 * (following - at_payments[:, step])
    return survival
