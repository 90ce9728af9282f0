"""Stored tables and assumption sets, as the formulas need them."""

from functools import cache
from typing import NamedTuple

from pricing.actuarial.tables import Table
from pricing.models import AssumptionSet, LifeTable
from pricing.products.basis import Basis
from pricing.products.product import Product
from pricing.refusals import require_one_of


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
    return Basis(stored.name, stored.version, stored.filing, stored.values, tables, assumed)


@cache
def published_basis(name: str, version: int) -> Basis:
    published = AssumptionSet.objects.filter(published_at__isnull=False)
    return basis_of(published.get(name=name, version=version))


class _Newest(NamedTuple):
    filing: str
    version: int


class CurrentSets:
    """The newest published version of each set, read once for a request or a batch."""

    def __init__(self) -> None:
        published = AssumptionSet.objects.filter(published_at__isnull=False).order_by("version")
        self._newest = {
            name: _Newest(filing, version)
            for name, filing, version in published.values_list("name", "filing", "version")
        }

    def names_for(self, product: Product) -> list[str]:
        filing = self._newest[product.assumption_set].filing
        return sorted(name for name, newest in self._newest.items() if newest.filing == filing)

    def basis_for(self, product: Product, name: str | None = None) -> Basis:
        name = name or product.assumption_set
        require_one_of("assumption_set", name, self.names_for(product))
        return published_basis(name, self._newest[name].version)
