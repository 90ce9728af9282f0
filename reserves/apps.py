from django.utils.translation import gettext_lazy as _

from pricing.common import apps


class ReservesConfig(apps.PreparedApp):
    default = True
    name = "reserves"
    verbose_name = _("Reserves")
