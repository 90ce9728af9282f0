from importlib.metadata import entry_points

from django.core import checks
from django.utils.translation import gettext_lazy as _

from pricing.common import apps
from pricing.products import catalogue


def check_products(**_: object) -> list[checks.Warning]:
    return [
        checks.Warning(
            f"Version {product.version} of the product {product.name} is registered twice, and "
            "its stored contracts are now priced by the later one.",
            hint="Give the new declaration a higher version, or another name.",
            id="pricing.W001",
        )
        for product in catalogue.replaced
    ]


class PricingConfig(apps.PreparedApp):
    default = True
    name = "pricing"
    verbose_name = _("Pricing")

    def ready(self) -> None:
        super().ready()
        checks.register(check_products)
        for plugin in sorted(entry_points(group="lifebook.products"), key=lambda each: each.name):
            plugin.load()
