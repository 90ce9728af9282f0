"""Contracts that between them rest on every value of an assumption set, and their figures."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import product as combinations
from typing import NamedTuple

from policies.lifecycle.sale import priced_for_sale
from policies.lifecycle.schedule import CoverHeld
from policies.lifecycle.statuses import Labelled
from pricing.actuarial.rounding import round_one
from pricing.actuarial.tables import SEXES
from pricing.labels import FREQUENCIES, TARIFFS, label_of
from pricing.products import fixed_tariff
from pricing.products.basis import Basis
from pricing.products.catalogue import product_named
from pricing.products.pensions import pension_value
from pricing.products.product import Product, Term
from pricing.products.tariff_tables import listed_terms, specimen
from pricing.products.terms import PensionTerms, Terms
from pricing.refusals import Refusal
from pricing.wording import Message, Value, listed, say

_AGES, _USUAL_AGE, _USUAL_TERM = (20, 30, 40, 50, 60), 40, 10
#: Of each cover, in cents.
_SUM = 100_000_000
_MONTHLY_FOR_LIFE = PensionTerms(years=None, frequency=12)


class Figure(Labelled):
    INSTALMENT = "instalment", say("First instalment")
    TOTAL = "total", say("All instalments")
    SURRENDER_VALUE = "surrender_value", say("Surrender value at half term")
    PENSION = "pension", say("Monthly pension for life")


class Specimen(NamedTuple):
    product: Product
    terms: Terms
    #: How it differs from a plain contract that is paid yearly.
    option: Value = ""

    @property
    def years(self) -> int | None:
        return self.terms.pension.years if self.terms.pension else self.terms.term_years


class Rehearsed(NamedTuple):
    cents: int
    #: The names of the values and tables that it is worked out from.
    rests_on: frozenset[str]
    #: Of a surrender value: the instalments so far, beside which a small one hardly moves.
    paid_in: int = 0


def specimens(product: Product) -> Iterator[Specimen]:
    """Yield a grid of ages, terms and sexes, every term in each currency, and then each option."""
    offered = listed_terms(product)
    some = dict.fromkeys((offered[0], offered[len(offered) // 3], offered[-1]))
    grid = [*combinations(product.currencies, SEXES, _AGES, some)]
    grid += combinations(product.currencies, SEXES[:1], [_USUAL_AGE], offered)
    for cell in dict.fromkeys(grid):
        yield Specimen(product, _in_full(specimen(product, *cell)))
    usual = _USUAL_TERM if _USUAL_TERM in offered else offered[-1]
    plain = _in_full(specimen(product, product.currencies[0], SEXES[0], _USUAL_AGE, usual))
    for terms, option in _options(product, plain):
        yield Specimen(product, terms, option)


def _in_full(terms: Terms) -> Terms:
    version = product_named(terms.product).version
    return replace(terms, covers=dict.fromkeys(terms.covers, _SUM), product_version=version)


def _options(product: Product, plain: Terms) -> Iterator[tuple[Terms, Value]]:
    if product.term is Term.UNTIL_PENSION:
        deferred = PensionTerms(None, 12, deferral_months=12 * _USUAL_TERM)
        plain = replace(plain, pension=deferred, premium_years=_USUAL_TERM)
    for frequency, label in FREQUENCIES.items():
        if frequency > 1:
            yield replace(plain, frequency=frequency), label  # type: ignore[arg-type]
    if "waiver_years" in product.options:
        yield replace(plain, waiver_years=plain.term_years or 1), label_of("waiver")
    if "renewable" in product.options:
        yield replace(plain, renewable=True), label_of("renewable")
    for months in (3, 6, 9, 12) if "spread_months" in product.options else ():
        spread = replace(plain, frequency=12, premium_years=1, spread_months=months)
        yield spread, _with_value("spread_months", months)
    shortest, longest = fixed_tariff.TERMS
    for years in range(shortest, longest + 1) if "tariff" in product.options else ():
        young = specimen(product, plain.currency, "female", _AGES[0], years)
        covers = dict.fromkeys(product.covers[:2], _SUM)
        yield replace(_in_full(young), covers=covers, tariff="fixed"), TARIFFS["fixed"]


def _with_value(name: str, value: int) -> Message:
    return listed([label_of(name), value], by=": ")


def figures_of(sold: Specimen, basis: Basis) -> dict[Figure, Rehearsed] | None:
    """Return what the contract bills and pays on this version, or None if it cannot be sold."""
    try:
        schedule = priced_for_sale(sold.terms, basis)
    except Refusal:
        return None
    terms, used = sold.terms, frozenset(schedule.cohort.rates.used)
    billed_by = used | {f"fixed_tariff.{terms.term_years}"} if terms.tariff == "fixed" else used
    figures = {
        Figure.INSTALMENT: Rehearsed(schedule.instalment(0), billed_by),
        Figure.TOTAL: Rehearsed(schedule.billed(0, schedule.instalment_count), billed_by),
    }
    if schedule.has_values:
        half = len(schedule) // 2
        value = schedule.values(CoverHeld(terms.covers), half).surrender_value
        paid_in = schedule.billed(0, half + 1)
        figures[Figure.SURRENDER_VALUE] = Rehearsed(value, used | {"payout_share"}, paid_in)
    if sold.product.annuity_option:
        with suppress(Refusal):
            pension = schedule.pension(terms.age + schedule.plan.n, _MONTHLY_FOR_LIFE)
            cents = round_one(_SUM / pension_value(pension)[0, 0] / _MONTHLY_FOR_LIFE.frequency)
            figures[Figure.PENSION] = Rehearsed(cents, frozenset({"annuity_interest"}))
    return figures
