"""Approvals that a doubt from elsewhere in the book has ended, and the notes that lead to them."""

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("policies", "0022_loan_demands"),
    ]

    operations = [
        migrations.CreateModel(
            name="ApprovalCheck",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "contract",
                    models.CharField(db_default="", db_index=True, default="", max_length=64),
                ),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="EndedApproval",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("contract", models.CharField(db_index=True, max_length=64)),
                ("payout", models.CharField(max_length=64)),
                ("subject", models.CharField(max_length=64)),
                ("doubts", models.JSONField()),
                ("at", models.DateTimeField()),
            ],
            options={
                "default_permissions": (),
            },
        ),
    ]
