"""A stale state gets a flag of its own, and the ledger lists no choices."""

from django.db import migrations, models
from django.db.migrations.state import StateApps


def flag_stale_states(apps: StateApps, _: object) -> None:
    """Release 1.1.0 marked them by having seen -1 declarations."""
    states = apps.get_model("policies", "StoredState").objects
    states.filter(declarations_seen=-1).update(stale=True, declarations_seen=0)


class Migration(migrations.Migration):
    dependencies = [
        ("policies", "0003_data_of_1_0_0"),
    ]

    operations = [
        migrations.AddField(
            model_name="storedstate",
            name="stale",
            field=models.BooleanField(db_default=False),
        ),
        migrations.AlterField(
            model_name="ledgerentry",
            name="credit",
            field=models.CharField(max_length=24, verbose_name="credit side"),
        ),
        migrations.AlterField(
            model_name="ledgerentry",
            name="debit",
            field=models.CharField(max_length=24, verbose_name="debit"),
        ),
        migrations.AlterField(
            model_name="ledgerentry",
            name="movement",
            field=models.CharField(max_length=24, verbose_name="movement"),
        ),
        migrations.AddIndex(
            model_name="storedstate",
            index=models.Index(
                condition=models.Q(("stale", True)), fields=["number"], name="state_stale"
            ),
        ),
        migrations.RunPython(flag_stale_states),
    ]
