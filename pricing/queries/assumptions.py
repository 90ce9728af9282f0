"""Stored tables and assumption sets, as the formulas need them."""

from collections.abc import Iterable
from datetime import date
from functools import cache
from operator import attrgetter

from pricing.actuarial.tables import Table
from pricing.common.clock import today
from pricing.models import AssumptionSet, LifeTable
from pricing.products.basis import Basis
from pricing.products.catalogue import on_sale
from pricing.products.product import Product
from pricing.refusals import refusal, require_one_of
from pricing.wording import say


@cache
def table_named(name: str) -> Table:
    """Return a stored table. It never changes, so each process reads it once."""
    stored = LifeTable.objects.filter(name=name).first()
    if stored is None:
        require_one_of("table", name, list(LifeTable.objects.values_list("name", flat=True)))
        return table_named(name)
    return stored.as_table()


def basis_of(stored: AssumptionSet) -> Basis:
    tables = {slot: table_named(name) for slot, name in stored.tables.items()}
    assumed = frozenset(stored.assumed)
    return Basis(
        stored.name, stored.version, stored.filing, stored.values, tables, assumed, stored.title
    )


@cache
def published_basis(name: str, version: int) -> Basis:
    published = AssumptionSet.objects.filter(published_at__isnull=False)
    return basis_of(published.get(name=name, version=version))


def sold_on(day: date, versions: Iterable[AssumptionSet]) -> AssumptionSet | None:
    """Return the one of a set's versions that is on sale: the latest to begin, then the highest.

    Of two that have the same first day and each a last day, the higher corrects the other.
    """
    in_order = sorted(versions, key=attrgetter("version"))
    closed = {each.first_day_on_sale: each for each in in_order if each.sold_until}
    standing = (*(each for each in in_order if not each.sold_until), *closed.values())
    offered = (version for version in standing if version.may_be_sold_on(day))
    return max(offered, key=attrgetter("first_day_on_sale", "version"), default=None)


class PublishedSets:
    """The published versions of each set, read once for a request or a batch."""

    def __init__(self) -> None:
        published = AssumptionSet.objects.filter(published_at__isnull=False).order_by(
            "version", "name"
        )
        #: By the set's name, the oldest first.
        self.versions: dict[str, list[AssumptionSet]] = {}
        for stored in published.defer("values", "tables", "assumed"):
            self.versions.setdefault(stored.name, []).append(stored)

    def names_for(self, product: Product) -> list[str]:
        filing = self.versions[product.assumption_set][0].filing
        return sorted(name for name, own in self.versions.items() if own[0].filing == filing)

    def edition(self) -> list[str]:
        """Return what changes whenever a version is published or taken off sale."""
        return [f"{each} {each.sold_until}" for own in self.versions.values() for each in own]

    def on_sale(self, name: str, day: date | None = None) -> AssumptionSet | None:
        return sold_on(day or today(), self.versions.get(name, ()))

    def current(self, name: str) -> AssumptionSet:
        """Return the version on sale today or, if none is, the newest."""
        return self.on_sale(name) or self.versions[name][-1]

    def basis_for(
        self,
        product: Product,
        name: str | None = None,
        version: int | None = None,
        day: date | None = None,
    ) -> Basis:
        """Return the version that is named, or else the one on sale on the day, or today."""
        name = name or product.assumption_set
        require_one_of("assumption_set", name, self.names_for(product))
        if version is not None:
            require_one_of("assumption_version", version, [v.version for v in self.versions[name]])
            return published_basis(name, version)
        if sold := self.on_sale(name, day):
            return published_basis(name, sold.version)
        message = say(
            "No version of {name} is on sale on {day}. Name the version, or another set.",
            name=self.versions[name][-1].title_of_the_set,
            day=day or today(),
        )
        raise refusal("assumption_set", message, "not_on_sale")


def products_of(stored: AssumptionSet) -> list[Product]:
    """Return the products that a version can price."""
    versions = PublishedSets().versions
    return [each for each in on_sale() if versions[each.assumption_set][0].filing == stored.filing]
