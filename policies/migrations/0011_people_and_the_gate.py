"""Deaths across the book, and what stands against a payout. Spans gain two figures."""

import django.db.models.deletion
from django.db import migrations, models
from django.db.migrations.state import StateApps


def forget_the_spans(apps: StateApps, _: object) -> None:
    """Delete the spans of the old size. The replay after `migrate` stores them again."""
    apps.get_model("policies", "SpanPage").objects.all().delete()
    states = apps.get_model("policies", "StoredState").objects
    states.filter(as_of__isnull=False).update(span=None, outdated=True)


class Migration(migrations.Migration):
    dependencies = [
        ("policies", "0010_payers_accounts"),
    ]

    operations = [
        migrations.AddField(
            model_name="approval",
            name="accepted",
            field=models.JSONField(null=True),
        ),
        migrations.AddField(
            model_name="storedpayout",
            name="findings",
            field=models.JSONField(null=True),
        ),
        migrations.AddField(
            model_name="storedstate",
            name="paused",
            field=models.BooleanField(db_default=False),
        ),
        migrations.AlterField(
            model_name="storedpayout",
            name="payee_role",
            field=models.CharField(
                choices=[
                    ("holder", "holder"),
                    ("insured", "insured"),
                    ("beneficiary", "beneficiary"),
                    ("heirs", "heirs, not yet named"),
                    ("payer", "payer"),
                ],
                db_default="holder",
                max_length=16,
            ),
        ),
        migrations.CreateModel(
            name="DeathCheck",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("contract", models.CharField(db_default="", max_length=64)),
                (
                    "person",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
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
        migrations.CreateModel(
            name="RecordedDeath",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField()),
                ("contract", models.CharField(db_index=True, max_length=64)),
                ("event", models.CharField(max_length=64)),
                (
                    "person",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="deaths",
                        to="policies.person",
                    ),
                ),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.RunPython(forget_the_spans, migrations.RunPython.noop),
    ]
