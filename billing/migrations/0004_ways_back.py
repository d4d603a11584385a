from typing import Any

import django.db.models.deletion
from django.db import migrations, models


def keep_old_readings(apps: Any, schema_editor: Any) -> None:
    """Every account is compared under both readings once the migrations have run."""
    entries, restatement = apps.get_model("billing", "Entry"), apps.get_model("billing", "Restatement")
    customers = entries.objects.order_by().values_list("customer", flat=True).distinct()
    restatement.objects.bulk_create(restatement(customer_id=id) for id in customers)


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0003_link_determinations"),
    ]

    operations = [
        migrations.CreateModel(
            name="Restatement",
            fields=[
                (
                    "customer",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="restatement",
                        serialize=False,
                        to="billing.customer",
                    ),
                ),
                (
                    "compared",
                    models.BooleanField(default=False, help_text="Whether the two readings have been found to differ."),
                ),
            ],
        ),
        migrations.RemoveConstraint(
            model_name="waivedhour",
            name="an_hour_is_waived_once",
        ),
        migrations.AddField(
            model_name="bill",
            name="anew",
            field=models.BooleanField(
                default=False, help_text="It is the void of a whole month, or the bill that follows one."
            ),
        ),
        migrations.AddField(
            model_name="bill",
            name="voids_from",
            field=models.PositiveSmallIntegerField(
                help_text="On a void: the first revision that it cancels.", null=True
            ),
        ),
        migrations.AddField(
            model_name="request",
            name="footing",
            field=models.JSONField(default=dict, help_text="For a credit: how its line stood when it was granted."),
        ),
        migrations.AddField(
            model_name="waivedhour",
            name="stands",
            field=models.BooleanField(default=True, help_text="False once its grant is reversed."),
        ),
        migrations.AlterField(
            model_name="delivery",
            name="event",
            field=models.CharField(
                choices=[
                    ("bill.issued", "Bill issued"),
                    ("correction.issued", "Correction issued"),
                    ("bill.voided", "Bill voided"),
                    ("payment.recorded", "Payment recorded"),
                    ("request.decided", "Request decided"),
                    ("contract.changed", "Contract changed"),
                ],
                max_length=40,
            ),
        ),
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
                ],
                max_length=20,
            ),
        ),
        migrations.AddConstraint(
            model_name="waivedhour",
            constraint=models.UniqueConstraint(
                condition=models.Q(("stands", True)), fields=("contract", "hour"), name="an_hour_is_waived_once"
            ),
        ),
        migrations.RunPython(keep_old_readings, migrations.RunPython.noop),
    ]
