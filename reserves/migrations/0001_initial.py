import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Valuation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField()),
                ("known_at", models.DateTimeField()),
                ("today", models.DateField()),
                ("token", models.CharField(max_length=32, unique=True)),
                (
                    "asked_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "valuation",
                "verbose_name_plural": "valuations",
            },
        ),
        migrations.CreateModel(
            name="ValuationChunk",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("after", models.CharField(max_length=64)),
                ("last", models.CharField(max_length=64, null=True)),
                ("claimed_at", models.DateTimeField(null=True)),
                ("totals", models.JSONField(null=True)),
                ("rows", models.BinaryField(null=True)),
                ("failed", models.IntegerField(default=0)),
                (
                    "valuation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="chunks",
                        to="reserves.valuation",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(
                        condition=models.Q(("totals__isnull", True)),
                        fields=["id"],
                        name="chunk_waiting",
                    )
                ],
            },
        ),
    ]
