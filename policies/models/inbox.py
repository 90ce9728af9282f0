"""The inbox: every event that was ever acknowledged. Only its outcome can change."""

from datetime import date
from functools import cache
from typing import Any

from django.conf import settings
from django.db import models
from django.db.models.functions import Lower
from django.utils.translation import gettext_lazy as _
from pydantic import TypeAdapter

from policies.lifecycle.events import EVENT_TYPES, Event
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.rules.voids import with_private_marked
from policies.lifecycle.statuses import EventStatus
from policies.models.fields import ID_LENGTH, choices
from pricing.common.inputs import shortened
from pricing.wording import Message

#: An event's content, in the order of `content_of` and `event_from`.
CONTENT = ("id", "type", "effective_date", "amount", "currency", "details")
#: All that `event_from` reads.
READ = (*CONTENT, "cash", "source", "earlier_release")
Content = tuple[str, str, date, int | None, str, dict[str, Any] | None]
#: An id in lower case and without leading zeros. SQLite indexes no expression with a parameter.
BARE_ID = models.Func(Lower("id"), template="LTRIM(%(expressions)s, '0')")


class InboxEvent(models.Model):
    FROZEN = (
        *CONTENT,
        "position",
        "contract",
        "received_at",
        "entered_by_id",
        "channel",
        "source",
        "earlier_release",
    )

    position = models.BigAutoField(primary_key=True)
    id = models.CharField(_("id"), max_length=ID_LENGTH)
    #: A number and not a key: money is kept even when it names no contract.
    contract = models.CharField(_("contract"), max_length=ID_LENGTH)
    type = models.CharField(_("type"), max_length=32)
    effective_date = models.DateField(_("effective date"))
    amount = models.BigIntegerField(_("amount"), null=True)
    currency = models.CharField(_("currency"), max_length=3, blank=True)
    #: The type's other fields. An ordinary payment has none.
    details = models.JSONField(null=True)

    received_at = models.DateTimeField(_("received"))
    entered_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, db_index=False, related_name="+"
    )
    #: The API key, the file or the page that it came by.
    channel = models.CharField(_("came by"), max_length=200)
    #: These two are as in `Reported`. Other events have no source.
    source = models.CharField(max_length=16, db_default="")
    earlier_release = models.BooleanField(db_default=False)

    status = models.CharField(
        _("status"), max_length=16, choices=choices(EventStatus), db_default="received"
    )
    reason = models.JSONField(null=True)
    #: When a worker first decided it. From then on it counts as known.
    decided_at = models.DateTimeField(_("decided"), null=True)
    #: Where it reports money that another event stands for: that event's id.
    joined_to = models.CharField(max_length=ID_LENGTH, null=True)
    #: A settlement's cash, a payment's rate, or whose money repaid a debt. It is decided once.
    cash = models.JSONField(null=True)

    class Meta:
        verbose_name = _("event")
        verbose_name_plural = _("events")
        permissions = (
            ("void_event", "Can void an event"),
            ("underwrite", "Can increase a sum insured"),
            ("move_payment", "Can assign, move or return a payment"),
            ("retry_event", "Can retry a failed event"),
        )
        constraints = (
            models.UniqueConstraint(fields=("id",), name="an_event_counts_once"),
            models.UniqueConstraint(
                fields=("contract",), condition=models.Q(type="issue"), name="one_issue_a_contract"
            ),
            models.CheckConstraint(condition=models.Q(amount__gt=0), name="event_amount_positive"),
        )
        indexes = (
            models.Index(fields=("contract",), name="event_contract"),
            models.Index(
                fields=("contract",),
                condition=models.Q(joined_to__isnull=False),
                name="event_joined",
            ),
            models.Index(
                fields=("effective_date",),
                condition=models.Q(earlier_release=True),
                name="event_earlier_release",
            ),
            models.Index(
                fields=("effective_date",),
                condition=models.Q(cash__isnull=False),
                name="event_with_cash",
            ),
            models.Index(
                fields=("contract",),
                condition=models.Q(type="payment_returned"),
                name="event_returns",
            ),
            models.Index(BARE_ID, name="event_bare_id"),
            models.Index(
                fields=("contract",),
                condition=~models.Q(status="applied"),
                name="event_open_contract",
            ),
            models.Index(
                fields=("status", "position"),
                condition=~models.Q(status="applied"),
                name="event_not_applied",
            ),
        )

    @classmethod
    def with_status(cls, status: str) -> "models.QuerySet[InboxEvent]":
        """Return the events that have this status.

        The query repeats the partial index's condition, or SQLite would not use that index.
        """
        events = cls.objects.filter(status=status)
        return (
            events if status == EventStatus.APPLIED else events.exclude(status=EventStatus.APPLIED)
        )

    @property
    def event(self) -> Event:
        return event_from(*(getattr(self, column) for column in READ))

    @property
    def why(self) -> Message | None:
        return with_private_marked(Message.from_json(self.reason)) if self.reason else None

    @property
    def refusal(self) -> Message | None:
        """Why it is not applied."""
        return None if self.status == EventStatus.APPLIED else self.why

    @property
    def warnings(self) -> list[Message]:
        """What the sender of an applied event should know."""
        return [self.why] if self.status == EventStatus.APPLIED and self.why else []


class Remittance(models.Model):
    """Who sent a payment, and what they wrote. It is kept apart so that it can be erased."""

    payment = models.CharField(primary_key=True, max_length=ID_LENGTH)
    name = models.TextField(db_default="")
    #: A checked account, or text.
    account = models.JSONField(null=True)
    text = models.TextField()
    #: The `account_digest` of the payer's own account.
    digest = models.CharField(max_length=8, null=True, db_index=True)
    #: The `name_digest` of a payer who is no go-between.
    name_digest = models.CharField(max_length=16, null=True, db_index=True)


@cache
def _codec(kind: str) -> TypeAdapter[Event]:
    return TypeAdapter(EVENT_TYPES[kind])


def content_of(event: Event) -> Content:
    if type(event) is PremiumPaid and event.is_ordinary:
        return event.id, event.type, event.day, event.amount, event.currency, None
    # Defaults are left out, so a field's default is part of the stored format and never changes.
    apart = {"id", "day", "cash", "source", "earlier_release"}
    details = _codec(event.type).dump_python(
        event, mode="json", exclude=apart, exclude_defaults=True
    )
    amount, currency = details.pop("amount", None), details.pop("currency", "")
    return event.id, event.type, event.day, amount, currency, details


def event_from(
    event_id: str,
    kind: str,
    day: date,
    amount: int | None,
    currency: str,
    details: dict[str, Any] | None,
    cash: dict[str, Any] | None,
    source: str = "",
    earlier_release: bool = False,
) -> Event:
    if details is None and amount and cash is None:
        return PremiumPaid(
            event_id, day, amount, currency, source=source, earlier_release=earlier_release
        )
    values: dict[str, Any] = {
        "id": event_id,
        "day": day,
        "amount": amount,
        "currency": currency or None,
        **(details or {}),
    }
    # Release 1.0.0 stored these two with any number of digits.
    if values.get("fx_rate"):
        values["fx_rate"] = shortened(values["fx_rate"])
    if "shares" in values:
        values["shares"] = [each if "/" in each else shortened(each) for each in values["shares"]]
    return _codec(kind).validate_python(
        values | {"cash": cash, "source": source, "earlier_release": earlier_release}
    )
