"""Stored valuations. A finished one never changes."""

import zlib

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _


class Valuation(models.Model):
    date = models.DateField()
    #: It counts the events and bonuses known by then.
    known_at = models.DateTimeField()
    #: The business date at that moment. A later `date` is a projection.
    today = models.DateField()
    asked_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True)
    #: From the form, so that a double click starts one run.
    token = models.CharField(max_length=32, unique=True)

    class Meta:
        verbose_name = _("valuation")
        verbose_name_plural = _("valuations")

    def __str__(self) -> str:
        return f"№ {self.pk}"


class ValuationChunk(models.Model):
    valuation = models.ForeignKey(Valuation, models.PROTECT, "chunks")
    #: Its contracts' numbers are after one and up to the other. The last chunk has no end.
    after = models.CharField(max_length=64)
    last = models.CharField(max_length=64, null=True)
    claimed_at = models.DateTimeField(null=True)
    #: Both are null until it is valued. The rows are compressed CSV.
    totals = models.JSONField(null=True)
    rows = models.BinaryField(null=True)
    #: The contracts that could not be valued.
    failed = models.IntegerField(default=0)

    class Meta:
        indexes = (
            models.Index(
                fields=("id",), condition=models.Q(totals__isnull=True), name="chunk_waiting"
            ),
        )

    def as_csv(self) -> str:
        return zlib.decompress(self.rows or b"").decode()


class MonthClose(models.Model):
    """The two runs between which a month was closed. The next month opens with the second."""

    #: Its first day.
    month = models.DateField()
    opening = models.ForeignKey(Valuation, models.PROTECT, "+")
    closing = models.OneToOneField(Valuation, models.PROTECT, related_name="+")
    #: When it was made, which may be long after its runs' `known_at`.
    closed_at = models.DateTimeField()

    class Meta:
        default_permissions = ()
