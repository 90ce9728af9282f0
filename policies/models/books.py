"""The ledger, and declared bonus rates. Both are only ever added to."""

from datetime import datetime

from django.db import models
from django.utils.translation import gettext_lazy as _

from policies.models.fields import ID_LENGTH
from pricing.common.clock import day_of


class LedgerEntry(models.Model):
    """One debit and one credit of the same amount, so the books cannot fail to balance."""

    contract = models.CharField(_("contract"), max_length=ID_LENGTH)
    effective_date = models.DateField(_("effective date"))
    booking_date = models.DateField(_("booking date"))
    #: This and the two accounts list no choices, so that a new movement needs no migration.
    movement = models.CharField(_("movement"), max_length=24)
    #: An event's id, an instalment's number, or the like.
    cause = models.CharField(_("cause"), max_length=ID_LENGTH)
    debit = models.CharField(_("debit"), max_length=24)
    credit = models.CharField(_("credit side"), max_length=24)
    amount = models.BigIntegerField(_("amount"))
    currency = models.CharField(_("currency"), max_length=3)
    #: It takes back earlier entries that a later replay no longer makes.
    reversal = models.BooleanField(_("reversal"))
    #: The stamp of the batch that booked it. Release 1.0.0 kept none.
    booked_at = models.DateTimeField(null=True)

    class Meta:
        verbose_name = _("ledger entry")
        verbose_name_plural = _("ledger entries")
        indexes = (
            models.Index(fields=("contract",), name="ledger_contract"),
            models.Index(fields=("booking_date",), name="ledger_booking_date"),
        )
        constraints = (
            models.CheckConstraint(condition=models.Q(amount__gt=0), name="entry_amount_positive"),
            models.CheckConstraint(
                condition=~models.Q(debit=models.F("credit")), name="entry_has_two_sides"
            ),
        )

    @classmethod
    def booked_by(cls, known_at: datetime | None) -> "models.QuerySet[LedgerEntry]":
        """Return the entries booked by then. One with no stamp counts from its booking date."""
        if known_at is None:
            return cls.objects.all()
        unstamped = models.Q(booked_at=None, booking_date__lte=day_of(known_at))
        return cls.objects.filter(models.Q(booked_at__lte=known_at) | unstamped)


class BonusDeclaration(models.Model):
    year = models.PositiveSmallIntegerField(_("year"))
    currency = models.CharField(_("currency"), max_length=3)
    rate = models.DecimalField(_("rate"), max_digits=7, decimal_places=6)
    declared_on = models.DateField(_("declared on"))
    known_at = models.DateTimeField(_("recorded"))
    #: How many declarations for the same year came before it. The last one counts.
    correction = models.PositiveSmallIntegerField(db_default=0)

    class Meta:
        ordering = ("year", "currency", "correction")
        verbose_name = _("bonus declaration")
        verbose_name_plural = _("bonus declarations")
        constraints = (
            models.UniqueConstraint(
                fields=("year", "currency", "correction"), name="one_rate_a_year"
            ),
        )

    def __str__(self) -> str:
        return f"{self.year} {self.currency}"

    @classmethod
    def counted(cls) -> "models.QuerySet[BonusDeclaration, tuple[int]]":
        """Return a subquery that counts the declarations."""
        return cls.objects.order_by().values_list(models.Func("pk", function="COUNT"))
