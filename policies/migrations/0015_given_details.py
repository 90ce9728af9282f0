"""What events give of people, and the notes by which their records follow those events."""

import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("policies", "0014_payouts_to_the_dead"),
    ]

    operations = [
        migrations.CreateModel(
            name="GivenDetails",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("contract", models.CharField(db_index=True, max_length=64)),
                ("event", models.CharField(max_length=64)),
                ("way", models.CharField(max_length=16)),
                ("details", models.JSONField()),
                ("added", models.JSONField(null=True)),
                (
                    "person",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="given_details",
                        to="policies.person",
                    ),
                ),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="RecordCheck",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("event", models.CharField(db_default="", max_length=64)),
                ("birth_date", models.DateField(null=True)),
                ("sex", models.CharField(db_default="", max_length=6)),
                (
                    "person",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="policies.person",
                    ),
                ),
            ],
            options={
                "default_permissions": (),
            },
        ),
    ]
