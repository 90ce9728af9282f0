"""Mark the payouts whose payee has died, so that the worklist of heirs finds them by an index."""

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("policies", "0013_accounts_as_approved"),
    ]

    operations = [
        migrations.RemoveIndex(
            model_name="storedpayout",
            name="payout_owed_to_heirs",
        ),
        migrations.AddField(
            model_name="storedpayout",
            name="payee_died",
            field=models.BooleanField(db_default=False),
        ),
        migrations.AddIndex(
            model_name="storedpayout",
            index=models.Index(
                condition=models.Q(
                    ("status", "owed"),
                    models.Q(("payee_role", "heirs"), ("payee_died", True), _connector="OR"),
                ),
                fields=["subject"],
                name="payout_owed_to_heirs",
            ),
        ),
    ]
