import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import billing.models.fields


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="adjustment",
            name="determination",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="adjustments",
                to="billing.determination",
            ),
        ),
        migrations.AddField(
            model_name="contract",
            name="subtracts",
            field=models.ManyToManyField(
                blank=True,
                help_text="Other customers' meters that it reads in any month. Derived from its terms, as amended.",
                related_name="subtracted_by",
                to="billing.series",
            ),
        ),
        migrations.AddField(
            model_name="series",
            name="last_day",
            field=models.DateField(blank=True, help_text="For an index whose publisher is ending it.", null=True),
        ),
        migrations.AlterField(
            model_name="delivery",
            name="event",
            field=models.CharField(
                choices=[
                    ("bill.issued", "Bill issued"),
                    ("correction.issued", "Correction issued"),
                    ("payment.recorded", "Payment recorded"),
                    ("request.decided", "Request decided"),
                    ("contract.changed", "Contract changed"),
                ],
                max_length=40,
            ),
        ),
        migrations.CreateModel(
            name="Amendment",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("start", billing.models.fields.MonthField(max_length=7)),
                ("end", billing.models.fields.MonthField(max_length=7, null=True)),
                ("reason", models.TextField()),
                ("product", models.CharField(max_length=40, null=True)),
                ("terms", models.JSONField(default=dict)),
                ("drop", models.JSONField(default=list, help_text="The terms that cease.")),
                ("replacement", models.JSONField(help_text="Of a meter: old, new, first_day and factor.", null=True)),
                (
                    "origin",
                    models.CharField(
                        choices=[
                            ("staff", "Staff"),
                            ("book", "Book"),
                            ("meter", "Meter replacement"),
                            ("outage", "Outage adjustment"),
                            ("determination", "Determination"),
                            ("filing", "Filing"),
                        ],
                        default="staff",
                        max_length=20,
                    ),
                ),
                ("made_at", models.DateTimeField()),
                (
                    "status",
                    models.CharField(
                        choices=[("standing", "Standing"), ("withdrawn", "Withdrawn"), ("replaced", "Replaced")],
                        default="standing",
                        max_length=10,
                    ),
                ),
                ("withdrawal_reason", models.TextField(blank=True)),
                ("updated_at", models.DateTimeField()),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="amendments", to="billing.contract"
                    ),
                ),
                (
                    "determination",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="amendments",
                        to="billing.determination",
                    ),
                ),
                (
                    "made_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "request",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="amendments",
                        to="billing.request",
                    ),
                ),
                (
                    "schedule",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="billing.schedule"
                    ),
                ),
                (
                    "withdrawn_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ("id",),
            },
        ),
    ]
