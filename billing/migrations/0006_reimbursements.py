import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0005_second_person"),
    ]

    operations = [
        migrations.CreateModel(
            name="AwaitedReimbursement",
            fields=[
                (
                    "contract",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="awaited_reimbursement",
                        serialize=False,
                        to="billing.contract",
                    ),
                ),
            ],
        ),
    ]
