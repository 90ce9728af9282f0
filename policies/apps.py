from django.utils.translation import gettext_lazy as _

from pricing.common import apps


class PoliciesConfig(apps.PreparedApp):
    default = True
    name = "policies"
    verbose_name = _("The book")
