"""Payouts as they last stood, and the approvals given."""

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from policies.lifecycle.statuses import PayeeRole, PayoutKind, PayoutStatus
from policies.models.fields import ID_LENGTH, choices
from policies.models.rates import ExchangeRate
from pricing.common.clock import today

_OWED = models.Q(status="owed")
#: Selects the payouts that nobody can be paid until heirs are named.
AWAITS_HEIRS = models.Q(payee_role="heirs") | models.Q(payee_died=True)


class StoredPayout(models.Model):
    id = models.CharField(_("id"), primary_key=True, max_length=ID_LENGTH)
    contract = models.CharField(_("contract"), max_length=ID_LENGTH, db_index=True)
    kind = models.CharField(_("kind"), max_length=24, choices=choices(PayoutKind))
    date = models.DateField(_("date"))
    status = models.CharField(_("status"), max_length=16, choices=choices(PayoutStatus))
    currency = models.CharField(_("currency"), max_length=3)
    #: The cash to pay or, once settled, the cash that was paid.
    cash = models.BigIntegerField(_("amount"))
    set_off = models.BigIntegerField(_("set off"))
    cause = models.CharField(max_length=ID_LENGTH, blank=True)
    #: Withheld, on top of the cash.
    tax = models.BigIntegerField(db_default=0)
    payee_role = models.CharField(max_length=16, choices=choices(PayeeRole), db_default="holder")
    #: None for heirs who are not yet named, and for a `payment` that goes back to its sender.
    payee = models.ForeignKey(
        "Person", models.PROTECT, "payouts", null=True, verbose_name=_("payee")
    )
    payment = models.CharField(max_length=ID_LENGTH, db_default="")
    #: The event that named the payee.
    named_by = models.CharField(max_length=ID_LENGTH, db_default="")
    #: It was paid, and the replay no longer makes it.
    overturned = models.BooleanField(db_default=False)
    premiums_paid = models.BigIntegerField(db_default=0)
    version = models.CharField(max_length=ID_LENGTH, db_default="")
    #: The codes of what its contract's history holds against paying it, accepted or not.
    findings = models.JSONField(null=True)
    #: One of those findings, as a column that the worklists can index.
    payee_died = models.BooleanField(db_default=False)
    #: The payout's own id and amount before tax, or those of its pension series.
    subject = models.CharField(max_length=ID_LENGTH)
    subject_amount = models.BigIntegerField()
    #: The cash and the tax at which it last stood approved. A settlement defaults to these.
    approved_cash = models.BigIntegerField(null=True)
    approved_tax = models.BigIntegerField(db_default=0)

    class Meta:
        verbose_name = _("payout")
        verbose_name_plural = _("payouts")
        permissions = (("approve_payout", "Can approve a payout"),)
        indexes = (
            models.Index(fields=("status", "id"), name="payout_status"),
            models.Index(fields=("date", "id"), name="payout_date"),
            models.Index(fields=("date", "id"), condition=_OWED, name="payout_owed"),
            models.Index(fields=("subject", "date"), condition=_OWED, name="payout_owed_subject"),
            models.Index(
                fields=("subject",),
                condition=_OWED & AWAITS_HEIRS,
                name="payout_owed_to_heirs",
            ),
        )

    @classmethod
    def without_future_unpaid(cls) -> "models.QuerySet[StoredPayout]":
        """Return all payouts but the unpaid ones that are dated after today.

        Only a book that is ahead of the clock has those.
        """
        unpaid = (PayoutStatus.OWED, PayoutStatus.APPROVED)
        return cls.objects.exclude(status__in=unpaid, date__gt=today())


class Approval(models.Model):
    contract = models.CharField(max_length=ID_LENGTH, db_index=True)
    subject = models.CharField(max_length=ID_LENGTH)
    #: Before tax.
    amount = models.BigIntegerField()
    tax = models.BigIntegerField(db_default=0)
    #: Of a pension's series: it covers the payments from this day on. None covers them all.
    since = models.DateField(null=True)
    #: The codes of the doubts that it accepts.
    accepted = models.JSONField(null=True)
    #: The payee's account at the time: a checked one, or text, which may be empty. It is personal
    #: data, which erasure empties. Null where an earlier release has left it unknown.
    payee_account = models.JSONField(null=True)
    #: A member of staff, or else the key in `channel`.
    approved_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True)
    channel = models.CharField(max_length=200, db_default="admin")
    approved_at = models.DateTimeField()


class EndedApproval(models.Model):
    """A doubt that came from outside the contract after a payout was approved.

    It ends the approvals of the payout and of its series that were given before it.
    """

    contract = models.CharField(max_length=ID_LENGTH, db_index=True)
    payout = models.CharField(max_length=ID_LENGTH)
    subject = models.CharField(max_length=ID_LENGTH)
    #: The codes of the doubts, and the digests of the facts behind them.
    doubts = models.JSONField()
    at = models.DateTimeField()

    class Meta:
        default_permissions = ()


class ApprovalCheck(models.Model):
    """A contract whose approved and sent payouts are to pass the gate again.

    An empty number stands for every contract. A worker deletes it once it looks.
    """

    contract = models.CharField(max_length=ID_LENGTH, db_default="", default="", db_index=True)

    class Meta:
        default_permissions = ()


class PaymentOrder(models.Model):
    """An approved payout that has been written into a file for the bank."""

    contract = models.CharField(max_length=ID_LENGTH, db_index=True)
    payout = models.CharField(max_length=ID_LENGTH)
    #: Before tax.
    amount = models.BigIntegerField()
    tax = models.BigIntegerField()
    #: Of a payout in another currency: the official rate of the order's day, and what was ordered.
    rate = models.DecimalField(max_digits=20, decimal_places=ExchangeRate.PLACES, null=True)
    roubles = models.BigIntegerField(null=True)
    #: As in `Approval`.
    payee_account = models.JSONField(null=True)
    sent_at = models.DateTimeField()
    #: When a supervisor found that the bank will not pay it.
    recalled_at = models.DateTimeField(null=True)

    class Meta:
        constraints = (
            models.UniqueConstraint(
                fields=("payout",), condition=models.Q(recalled_at=None), name="one_order_a_payout"
            ),
        )


class RefundAccount(models.Model):
    """An account that was given for the refunds to a payment's payer. The latest counts.

    It ends the approvals given before it. The payment's `Remittance` still says who paid.
    """

    contract = models.CharField(max_length=ID_LENGTH, db_index=True)
    payment = models.CharField(max_length=ID_LENGTH, db_index=True)
    #: These two are personal data, which erasure empties.
    name = models.TextField()
    account = models.JSONField(null=True)
    at = models.DateTimeField()
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True)
    #: Where an API key gave it.
    key_name = models.CharField(max_length=64, db_default="")

    class Meta:
        default_permissions = ()
