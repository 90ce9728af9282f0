from django.utils.translation import gettext_lazy as _

from pricing import apps


class PoliciesConfig(apps.PreparedApp):
    default = True
    name = "policies"
    verbose_name = _("The book")
