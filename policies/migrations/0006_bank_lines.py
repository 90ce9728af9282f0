"""Every booked line of a statement is kept, with the days that the statements cover."""

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("policies", "0005_reports_of_money"),
    ]

    operations = [
        migrations.CreateModel(
            name="BankLine",
            fields=[
                ("id", models.CharField(max_length=64, primary_key=True, serialize=False)),
                ("account", models.CharField(max_length=64, verbose_name="account")),
                ("day", models.DateField(verbose_name="date")),
                ("amount", models.BigIntegerField(verbose_name="amount")),
                ("charge", models.BigIntegerField(db_default=0)),
                ("currency", models.CharField(max_length=3, verbose_name="currency")),
                ("reference", models.CharField(db_default="", max_length=64)),
                ("one_c_id", models.CharField(max_length=64, null=True)),
                ("camt_id", models.CharField(max_length=64, null=True)),
                (
                    "fate",
                    models.CharField(
                        choices=[
                            ("payment", "payment"),
                            ("payment_reversed", "payment taken back"),
                            ("settlement", "payout paid"),
                            ("settlement_reversed", "payout that came back"),
                            ("unclear", "debit to check"),
                            ("interest", "the bank's interest"),
                            ("own_transfer", "transfer between our own accounts"),
                            ("other_debit", "other money that went out"),
                        ],
                        max_length=24,
                    ),
                ),
                ("event", models.CharField(db_default="", max_length=64, verbose_name="event")),
                ("party", models.CharField(db_default="", max_length=16)),
                ("words", models.CharField(db_default="", max_length=16)),
                ("order", models.CharField(db_default="", max_length=16)),
                ("entry", models.CharField(db_default="", max_length=64)),
                ("entry_amount", models.BigIntegerField(null=True)),
                ("page", models.CharField(db_default="", max_length=64)),
            ],
            options={
                "default_permissions": (),
                "indexes": [
                    models.Index(fields=["day", "amount"], name="bank_line_day"),
                    models.Index(fields=["event"], name="bank_line_event"),
                    models.Index(
                        condition=models.Q(("order", ""), _negated=True),
                        fields=["order"],
                        name="bank_line_order",
                    ),
                    models.Index(
                        condition=models.Q(("fate", "unclear")),
                        fields=["day"],
                        name="bank_line_unclear",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="LinesVersion",
            fields=[
                ("id", models.SmallIntegerField(primary_key=True, serialize=False)),
                ("number", models.BigIntegerField()),
            ],
            options={"default_permissions": ()},
        ),
        migrations.AddIndex(
            "inboxevent",
            models.Index(
                condition=models.Q(("earlier_release", True)),
                fields=["effective_date"],
                name="event_earlier_release",
            ),
        ),
        migrations.CreateModel(
            name="StatementPeriod",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("account", models.CharField(max_length=64, verbose_name="account")),
                ("first_day", models.DateField()),
                ("last_day", models.DateField()),
            ],
            options={
                "default_permissions": (),
                "constraints": [
                    models.UniqueConstraint(
                        fields=("account", "first_day", "last_day"), name="a_period_is_kept_once"
                    )
                ],
            },
        ),
    ]
