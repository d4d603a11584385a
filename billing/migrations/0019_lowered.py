import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0018_layouts"),
    ]

    operations = [
        migrations.CreateModel(
            name="Lowered",
            fields=[
                (
                    "bill",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="lowered",
                        serialize=False,
                        to="billing.bill",
                    ),
                ),
                ("payable_cents", models.BigIntegerField(help_text="What they left for money to pay.")),
            ],
        ),
    ]
