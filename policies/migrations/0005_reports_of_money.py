"""Each report of money has a source, and may be joined to another. Every contract replays again."""

from django.db import migrations, models
from django.db.migrations.state import StateApps
from django.db.models import Q

_REPORTS = ("premium_paid", "payment_reversed", "payout_settled", "settlement_reversed")
_CHANNELS = {
    "clerk": Q(channel="admin"),
    "register": Q(channel__startswith="register "),
    "1c": Q(channel__startswith="statement "),
    "camt": Q(channel__startswith="camt "),
}


def name_the_sources(apps: StateApps, _: object) -> None:
    """Every event begins as billing's, which most are, so that few rows are rewritten."""
    events, trail = (apps.get_model("policies", n).objects for n in ("InboxEvent", "AuditEntry"))
    events.exclude(type__in=_REPORTS).update(source="")
    for source, channel in _CHANNELS.items():
        events.filter(channel, type__in=_REPORTS).update(source=source)

    # A part keeps the source of its original, which was stored before it.
    parts = events.filter(type="premium_paid", details__has_key="moved_from").order_by("position")
    for part, details in list(parts.values_list("id", "details")):
        events.filter(id=part).update(source=events.get(id=details["moved_from"]).source)

    # An import left out the debit of a settlement that had come another way.
    for entry in trail.filter(subject__startswith="settlement ").iterator():
        event = events.filter(id=entry.subject.removeprefix("settlement "), type="payout_settled")
        for cash in filter(None, list(event.values_list("cash", flat=True))):
            event.update(cash=cash | {"in_a_statement": True})


def mark_as_outdated(apps: StateApps, _: object) -> None:
    states = apps.get_model("policies", "StoredState").objects
    states.filter(as_of__isnull=False).update(outdated=True)


class Migration(migrations.Migration):
    dependencies = [("policies", "0004_stale_states")]
    operations = [
        migrations.AddField("inboxevent", "joined_to", models.CharField(max_length=64, null=True)),
        migrations.AddField(
            "inboxevent", "source", models.CharField(db_default="billing", max_length=16)
        ),
        migrations.AddField("inboxevent", "earlier_release", models.BooleanField(db_default=True)),
        migrations.AlterField(
            "inboxevent", "source", models.CharField(db_default="", max_length=16)
        ),
        migrations.AlterField(
            "inboxevent", "earlier_release", models.BooleanField(db_default=False)
        ),
        migrations.AddIndex(
            "inboxevent",
            models.Index(
                condition=models.Q(("joined_to__isnull", False)),
                fields=["contract"],
                name="event_joined",
            ),
        ),
        migrations.RunPython(name_the_sources),
        migrations.RunPython(mark_as_outdated),
    ]
