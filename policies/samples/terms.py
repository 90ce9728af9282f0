"""Terms that could be sold, drawn at random for any product."""

from datetime import date, timedelta
from random import Random
from typing import Any

from policies.samples.names import made_up_person
from pricing.actuarial.dates import add_months
from pricing.products.catalogue import product_named
from pricing.products.product import Premiums, Product, Term


def random_terms(rng: Random, product: str, start: date) -> dict[str, Any]:
    """Draw terms for the product, in the shape that the API takes."""
    declared = product_named(product)
    terms: dict[str, Any] = {
        "product": product,
        "currency": rng.choice(declared.currencies[:1] * 7 + declared.currencies),
        "start_date": start.isoformat(),
        "insured": _person(rng, start),
        "frequency": rng.choice((1, 2, 4, 12, 12, 12)),
    }
    sum_insured = 10_000 * rng.randint(10, 300)
    optional = [cover for cover in declared.covers[1:] if rng.random() < 0.6]
    covers = dict.fromkeys((declared.covers[0], *declared.required_covers, *optional))
    terms["covers"] = {cover: str(sum_insured // rng.choice((1, 1, 2))) for cover in covers}
    rated = [cover for cover in covers if cover not in declared.unrated_covers]
    if rated and rng.random() < 0.2:
        terms["risk_factors"] = {rng.choice(rated): rng.choice((0.9, 1.25, 2))}
    return terms | _duration(rng, declared, start, terms["frequency"])


def _person(rng: Random, start: date) -> dict[str, str]:
    born = add_months(start, -12 * rng.randint(20, 44)) - timedelta(days=rng.randint(1, 360))
    return made_up_person(rng.randrange(10**7)) | {"birth_date": born.isoformat()}


def _duration(rng: Random, product: Product, start: date, frequency: int) -> dict[str, Any]:
    years = rng.choice((5, 5, 7, 10, 10, 15))
    terms: dict[str, Any] = {}
    if product.term is Term.CHOSEN or (product.term is Term.CHOSEN_OR_LIFE and rng.random() < 0.5):
        terms["term_years"] = years
    paying = rng.choice((1, 3, years, years, years))
    if "renewable" in product.options and rng.random() < 0.4:
        terms["renewable"] = True
    elif product.premiums is Premiums.CHOSEN:
        terms["premium_years"] = paying
    if "pension" in product.options:
        terms["pension"] = {
            "years": rng.choice((None, 2, 10)),
            "frequency": rng.choice((1, 4, 12)),
            "deferral_months": rng.choice((0, 7))
            if paying == frequency == 1
            else 12 * paying + rng.choice((0, 5)),
        }
    if "spouse" in product.options:
        terms["spouse"] = _person(rng, start)
    if "waiver_years" in product.options and rng.random() < 0.5:
        terms["waiver_years"] = paying
    return terms
