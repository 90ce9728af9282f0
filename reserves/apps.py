from django.utils.translation import gettext_lazy as _

from pricing import apps


class ReservesConfig(apps.PreparedApp):
    default = True
    name = "reserves"
    verbose_name = _("Reserves")
