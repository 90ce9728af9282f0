"""What can be sold: each product's terms, covers, limits and rates."""

from collections.abc import Iterator
from functools import cache

from pydantic import Field

from pricing.common.answers import Answer, Sentence
from pricing.common.inputs import Count, Id, Input
from pricing.labels import FREQUENCIES
from pricing.products.basis import Basis
from pricing.products.catalogue import on_sale, product_named
from pricing.products.product import Product, Term
from pricing.products.tariff_tables import TariffRow, listed_terms, tariff_table
from pricing.queries.assumptions import PublishedSets, published_basis
from pricing.refusals import require_one_of


class Limits(Answer):
    lowest: int | float
    highest: int | float


class ProductDescription(Answer):
    name: str
    title: Sentence
    summary: Sentence
    covers: list[str]
    required_covers: list[str]
    claims: list[str] = Field(description="What a `claim` event may name as its `cover`.")
    currencies: list[str]
    frequencies: list[int]
    term: str = Field(description="chosen, to_age_100, chosen_or_life or until_pension.")
    term_years: Limits | None
    premiums: str = Field(description="For how many years: chosen, whole_term or single.")
    options: list[str] = Field(description="The optional terms that it takes.")
    entry_age: Limits | None = Field(description="On the shortest term.")
    risk_factor: Limits
    surrender_value: str = Field(description="never, always or if_lifelong.")
    for_groups: bool
    assumption_sets: list[str] = Field(description="The first is the default.")


@cache
def _entry_ages(product: Product, basis: Basis) -> Limits | None:
    rows = tariff_table(product, basis, product.currencies[0], terms=listed_terms(product)[:1])
    ages = [row.age for row in rows]
    return Limits(lowest=min(ages), highest=max(ages)) if ages else None


def describe_products() -> Iterator[ProductDescription]:
    sets = PublishedSets()
    for product in on_sale():
        basis = published_basis(
            product.assumption_set, sets.current(product.assumption_set).version
        )
        chosen = product.term in (Term.CHOSEN, Term.CHOSEN_OR_LIFE)
        factors = Limits(
            lowest=basis.values["risk_factor_min"], highest=basis.values["risk_factor_max"]
        )
        yield ProductDescription.model_validate(
            vars(product)
            | {
                "claims": list(product.claims),
                "frequencies": list(FREQUENCIES),
                "term": product.term.name.lower(),
                "term_years": Limits(lowest=1, highest=product.longest_term) if chosen else None,
                "premiums": product.premiums.name.lower(),
                "options": sorted(product.options),
                "entry_age": _entry_ages(product, basis),
                "risk_factor": factors,
                "surrender_value": product.values.name.lower(),
                "assumption_sets": list(dict.fromkeys([basis.name, *sets.names_for(product)])),
            }
        )


class TariffIn(Input):
    assumption_set: Id | None = None
    assumption_version: Count | None = Field(None, description="By default, the one on sale.")
    currency: Id = "RUB"


def tariff_rows(name: str, asked: TariffIn) -> list[TariffRow]:
    product = product_named(name)
    require_one_of("currency", asked.currency, product.currencies)
    basis = PublishedSets().basis_for(product, asked.assumption_set, asked.assumption_version)
    rows = tariff_table(product, basis, asked.currency)
    return [row._replace(yearly_gross_rate=round(row.yearly_gross_rate, 12)) for row in rows]
