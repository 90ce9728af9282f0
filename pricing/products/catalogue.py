"""The products that the service knows."""

from pricing.products.cancer import CANCER
from pricing.products.death_cover import DEATH_COVER
from pricing.products.product import Product
from pricing.products.programmes import PROGRAMMES
from pricing.products.savings import SAVINGS
from pricing.refusals import require_one_of

_versions: dict[str, dict[int, Product]] = {}


def register(*products: Product) -> None:
    """Put products on sale. An older version stays, for the contracts that it priced."""
    for product in products:
        versions = _versions.setdefault(product.name, {})
        if versions.setdefault(product.version, product) is not product:
            raise ValueError(
                f"Version {product.version} of the product {product.name} is registered already, "
                "and prices stored contracts. Give the new one a higher version, or another name."
            )


def product_named(name: str, version: int | None = None) -> Product:
    """Return that version of a product, or the one on sale."""
    require_one_of("product", name, _versions)
    return _versions[name][version or max(_versions[name])]


def on_sale() -> list[Product]:
    return [product_named(name) for name in _versions]


def earning_bonus() -> list[str]:
    """Return the names of the products that earn a bonus in any version."""
    return [name for name, each in _versions.items() if any(p.earns_bonus for p in each.values())]


register(SAVINGS, *PROGRAMMES, CANCER, DEATH_COVER)
