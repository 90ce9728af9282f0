"""A stored state holds what its called loan asks for. The upgrade's replay fills it in."""

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("policies", "0021_notified_deaths"),
    ]

    operations = [
        migrations.AddField(
            model_name="storedstate",
            name="call_to_pay",
            field=models.BigIntegerField(db_default=0),
        ),
        migrations.AddField(
            model_name="storedstate",
            name="call_pay_by",
            field=models.DateField(null=True),
        ),
    ]
