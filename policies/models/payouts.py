"""Payouts as they last stood, and the approvals given."""

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from policies.lifecycle.statuses import PayoutKind, PayoutStatus
from policies.models.fields import ID_LENGTH, choices


class StoredPayout(models.Model):
    id = models.CharField(_("id"), primary_key=True, max_length=ID_LENGTH)
    contract = models.CharField(_("contract"), max_length=ID_LENGTH, db_index=True)
    kind = models.CharField(_("kind"), max_length=16, choices=choices(PayoutKind))
    date = models.DateField(_("date"))
    status = models.CharField(_("status"), max_length=16, choices=choices(PayoutStatus))
    currency = models.CharField(_("currency"), max_length=3)
    #: The cash to pay or, once settled, the cash that was paid.
    cash = models.BigIntegerField(_("amount"))
    set_off = models.BigIntegerField(_("set off"))
    cause = models.CharField(max_length=ID_LENGTH, blank=True)
    #: None for a returned payment, which goes back to whoever sent it.
    payee = models.ForeignKey(
        "Person", models.PROTECT, "payouts", null=True, verbose_name=_("payee")
    )
    #: What an approval names, and its amount: the payout's own, or its pension series'.
    subject = models.CharField(max_length=ID_LENGTH)
    subject_amount = models.BigIntegerField()
    #: The cash at which it last stood approved. A settlement defaults to this.
    approved_cash = models.BigIntegerField(null=True)

    class Meta:
        verbose_name = _("payout")
        verbose_name_plural = _("payouts")
        permissions = (("approve_payout", "Can approve a payout"),)
        indexes = (
            models.Index(fields=("status", "id"), name="payout_status"),
            models.Index(fields=("date", "id"), name="payout_date"),
        )


class Approval(models.Model):
    contract = models.CharField(max_length=ID_LENGTH, db_index=True)
    subject = models.CharField(max_length=ID_LENGTH)
    amount = models.BigIntegerField()
    approved_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    approved_at = models.DateTimeField()
