"""A product's rates by sex, age and term, for premiums paid yearly."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import NamedTuple

from pricing.actuarial.tables import SEXES, Sex
from pricing.products.basis import Basis
from pricing.products.premiums import cohorts
from pricing.products.product import Product, Term
from pricing.products.terms import Insured, PensionTerms, Terms
from pricing.refusals import Refusal

AGES = range(121)
_START = date(2030, 1, 1)


class TariffRow(NamedTuple):
    sex: Sex
    age: int
    #: None is for life. An annuity's is the years of its pension, which starts at once.
    term_years: int | None
    cover: str
    #: For each unit of sum insured. A renewable premium's is that of the first year.
    yearly_gross_rate: float


def listed_terms(product: Product) -> Sequence[int | None]:
    if product.term is Term.TO_AGE_100:
        return (None,)
    for_life = (None,) if product.term is not Term.CHOSEN else ()
    return product.listed_terms or (*range(1, min(30, product.longest_term) + 1), *for_life)


def tariff_table(
    product: Product,
    basis: Basis,
    currency: str = "RUB",
    ages: Sequence[int] = AGES,
    terms: Iterable[int | None] | None = None,
) -> Iterator[TariffRow]:
    """Yield the product's rates.

    Ages that cannot be priced are left out. A spouse is of the other sex and the same age.
    """
    for years in listed_terms(product) if terms is None else terms:
        for sex in SEXES:
            specimens = [specimen(product, currency, sex, age, years) for age in ages]
            for age, cover, rate in _rates(product, basis, specimens):
                yield TariffRow(sex, age, years, cover, rate)


def specimen(product: Product, currency: str, sex: Sex, age: int, years: int | None) -> Terms:
    """Return yearly terms with a sum of 1 on every cover."""
    born = _START.replace(year=_START.year - age)
    pension = product.term is Term.UNTIL_PENSION
    other_sex: Sex = "female" if sex == "male" else "male"
    return Terms(
        product.name,
        currency,
        _START,
        Insured(born, sex),
        frequency=1,
        covers=dict.fromkeys(product.covers, 1),
        term_years=None if pension else years,
        pension=PensionTerms(years, 1) if pension else None,
        spouse=Insured(born, other_sex) if "spouse" in product.options else None,
    )


def _rates(product: Product, basis: Basis, specimens: list[Terms]) -> list[tuple[int, str, float]]:
    """Return the age, cover and rate of each specimen that can be priced.

    One age out of range refuses its whole cohort, so a refused list is tried in halves.
    """
    try:
        return [
            (specimens[place].age, name, float(cover.gross[row, 0]))
            for places, cohort in cohorts(product, basis, specimens)
            for place, row in zip(places, cohort.rows, strict=True)
            for name, cover in cohort.rates.tariff.covers.items()
        ]
    except Refusal:
        middle = len(specimens) // 2
        halves = (specimens[:middle], specimens[middle:]) if middle else ()
        return [rate for half in halves for rate in _rates(product, basis, half)]
