"""A version has its days on sale and its titles, and a variant its source."""

import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("pricing", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="assumptionset",
            name="copy_of",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="pricing.assumptionset",
            ),
        ),
        migrations.AddField(
            model_name="assumptionset",
            name="english_title",
            field=models.CharField(db_default="", default="", max_length=100),
        ),
        migrations.AddField(
            model_name="assumptionset",
            name="russian_title",
            field=models.CharField(db_default="", default="", max_length=100),
        ),
        migrations.AddField(
            model_name="assumptionset",
            name="sold_from",
            field=models.DateField(null=True),
        ),
        migrations.AddField(
            model_name="assumptionset",
            name="sold_until",
            field=models.DateField(null=True),
        ),
    ]
