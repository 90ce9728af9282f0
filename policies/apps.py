from importlib import import_module

from django.utils.translation import gettext_lazy as _

from pricing.common import apps


class PoliciesConfig(apps.PreparedApp):
    default = True
    name = "policies"
    verbose_name = _("The book")

    def ready(self) -> None:
        super().ready()
        # It listens for what `pricing` announces.
        import_module("policies.services.access")
