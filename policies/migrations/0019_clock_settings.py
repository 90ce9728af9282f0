from datetime import timedelta

from django.db import migrations, models
from django.db.migrations.state import StateApps
from django.utils import timezone

#: A batch that is stamped just before midnight may be booked just after it.
_LONGEST_BATCH = timedelta(minutes=10)


def read_from_the_ledger(apps: StateApps, _: object) -> None:
    """Find when the clock was moved: entries were then booked on another day than their stamp's."""
    entries = apps.get_model("policies", "LedgerEntry").objects.exclude(booked_at=None)
    batches = entries.values_list("booked_at", "booking_date").distinct().order_by("booked_at")
    settings = apps.get_model("policies", "ClockSetting").objects
    zone, recorded = timezone.get_default_timezone(), None
    for moment, day in batches.iterator():
        real_days = [each.astimezone(zone).date() for each in (moment, moment + _LONGEST_BATCH)]
        moved_to = None if day in real_days else day
        if moved_to != recorded:
            settings.create(since=moment, day=moved_to)
            recorded = moved_to


class Migration(migrations.Migration):
    dependencies = [
        ("policies", "0018_insurer"),
    ]

    operations = [
        migrations.CreateModel(
            name="ClockSetting",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("since", models.DateTimeField()),
                ("day", models.DateField(null=True)),
                ("lasts", models.BooleanField(default=True)),
            ],
            options={
                "default_permissions": (),
                "indexes": [models.Index(fields=["since"], name="clock_since")],
            },
        ),
        migrations.RunPython(read_from_the_ledger, migrations.RunPython.noop),
    ]
