from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("policies", "0019_clock_settings"),
    ]

    operations = [
        migrations.AddField(
            model_name="accountchange",
            name="before",
            field=models.JSONField(null=True),
        ),
    ]
