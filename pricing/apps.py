from importlib.metadata import entry_points

from django.utils.translation import gettext_lazy as _

from pricing.common import apps


class PricingConfig(apps.PreparedApp):
    default = True
    name = "pricing"
    verbose_name = _("Pricing")

    def ready(self) -> None:
        super().ready()
        for plugin in sorted(entry_points(group="lifebook.products"), key=lambda each: each.name):
            plugin.load()
