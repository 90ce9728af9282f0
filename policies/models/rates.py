"""The Bank of Russia's rates. A payment or an order keeps the rate that it took."""

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _


class ExchangeRate(models.Model):
    PLACES = 14

    #: It holds from this day until the currency's next rate.
    day = models.DateField()
    currency = models.CharField(max_length=3)
    #: For one unit of the currency.
    roubles = models.DecimalField(max_digits=20, decimal_places=PLACES)
    #: When it was stored, or last replaced.
    known_at = models.DateTimeField(default=timezone.now)

    class Meta:
        default_permissions = ("view", "add", "change")
        verbose_name = _("exchange rate")
        verbose_name_plural = _("exchange rates")
        constraints = (
            models.UniqueConstraint(fields=("currency", "day"), name="one_exchange_rate_a_day"),
            models.CheckConstraint(condition=models.Q(roubles__gt=0), name="rate_positive"),
        )


class ReplacedRate(models.Model):
    """A rate as it stood until it was replaced, so that `known_at` still finds it."""

    day = models.DateField()
    currency = models.CharField(max_length=3)
    roubles = models.DecimalField(max_digits=20, decimal_places=ExchangeRate.PLACES)
    known_at = models.DateTimeField()

    class Meta:
        default_permissions = ()
