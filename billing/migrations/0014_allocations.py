import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0013_melded_tac"),
    ]

    operations = [
        migrations.AlterField(
            model_name="entry",
            name="kind",
            field=models.CharField(
                choices=[
                    ("bill", "Bill"),
                    ("correction", "Correction"),
                    ("void", "Void"),
                    ("credit", "Credit"),
                    ("true-up", "True-up"),
                    ("reimbursement", "Reimbursement"),
                    ("payment", "Payment"),
                    ("reversal", "Reversal"),
                    ("refund", "Refund"),
                    ("late-charge", "Late charge"),
                    ("charge", "Manual charge"),
                    ("allowance", "Manual credit"),
                    ("write-off", "Write-off"),
                    ("waiver", "Late charge waiver"),
                ],
                max_length=20,
            ),
        ),
        migrations.CreateModel(
            name="Allocation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "parts",
                    models.JSONField(help_text="Pairs of a bill's id and its cents, or null for as much as it takes."),
                ),
                ("reason", models.TextField(blank=True)),
                ("made_at", models.DateTimeField()),
                (
                    "payment",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="allocations", to="billing.entry"
                    ),
                ),
            ],
            options={
                "ordering": ("-id",),
            },
        ),
    ]
