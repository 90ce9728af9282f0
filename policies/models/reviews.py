"""What a person must look at."""

from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from policies.models.fields import ID_LENGTH
from pricing.wording import Message


class Hold(models.Model):
    """Stops a contract's approvals after a late event has overturned applied ones.

    It lasts until a supervisor decides.
    """

    contract = models.CharField(_("contract"), max_length=ID_LENGTH, db_index=True)
    #: The ids of the events that arrived, and of those that they turned into rejected ones or,
    #: for a settlement, left paid to the wrong person.
    causes = models.JSONField()
    overturned = models.JSONField()
    #: Those of the overturned that went the other way: rejected requests which now apply.
    revived = models.JSONField(null=True)
    placed_at = models.DateTimeField(_("placed"))
    released_at = models.DateTimeField(_("released"), null=True)
    #: None where it ended by itself, because nothing is overturned any more.
    confirmed_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True, verbose_name=_("confirmed by")
    )

    class Meta:
        verbose_name = _("hold")
        verbose_name_plural = _("holds")
        permissions = (("confirm_hold", "Can confirm a hold"),)
        indexes = (
            models.Index(fields=("id",), condition=models.Q(released_at=None), name="hold_open"),
        )


class Alert(models.Model):
    """An item on the clerks' worklist, until its cause is mended or one of them sees to it."""

    class Kind(models.TextChoices):
        CHANGED_OUTCOME = "changed_outcome", _("changed outcome")
        LIKELY_DOUBLE = "likely_double", _("likely double")
        PAYOUT = "payout", _("payout to check")
        PERSON = "person", _("person to check")

    kind = models.CharField(_("kind"), max_length=24, choices=Kind)
    contract = models.CharField(_("contract"), max_length=ID_LENGTH)
    event = models.CharField(_("event"), max_length=ID_LENGTH)
    #: The id of the payout, where the alert is about a change of one.
    payout = models.CharField(max_length=ID_LENGTH, db_default="", default="")
    message = models.JSONField()
    raised_at = models.DateTimeField(_("raised"))
    cleared_at = models.DateTimeField(_("cleared"), null=True)

    class Meta:
        verbose_name = _("alert")
        verbose_name_plural = _("alerts")
        indexes = (
            models.Index(
                fields=("kind", "id"), condition=models.Q(cleared_at=None), name="alert_open"
            ),
            models.Index(fields=("contract",), name="alert_contract"),
        )

    @classmethod
    def about(
        cls, kind: Kind, contract: str, event: str, message: Message, payout: str = ""
    ) -> "Alert":
        """Return a new alert, not yet saved."""
        said = message.to_json()
        return cls(
            kind=kind,
            contract=contract,
            event=event,
            payout=payout,
            message=said,
            raised_at=timezone.now(),
        )


class Note(models.Model):
    """A clerk's note on a contract."""

    contract = models.CharField(max_length=ID_LENGTH, db_index=True)
    text = models.TextField(_("note"), max_length=2000)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    written_at = models.DateTimeField(auto_now_add=True)
    #: From the form, so that a double click writes one note.
    token = models.CharField(max_length=ID_LENGTH, unique=True)
