from decimal import Decimal

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import billing.models.fields


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0004_ways_back"),
    ]

    operations = [
        migrations.CreateModel(
            name="Settings",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("second_person", models.BooleanField(default=False)),
                ("threshold_percent", billing.models.fields.ExactField(default=Decimal("25"), max_length=32)),
                (
                    "threshold_cents",
                    models.BigIntegerField(
                        default=10000000,
                        help_text="A bill is set apart when it moves beyond both this and the percent.",
                    ),
                ),
                ("updated_at", models.DateTimeField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name="Proposal",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("title", models.CharField(max_length=250)),
                (
                    "write",
                    models.JSONField(help_text="What was asked for, as the door that took it can ask for it again."),
                ),
                ("grounds", models.JSONField(help_text="Why it needs a second person.")),
                ("effects", models.JSONField(help_text="What it would have done when it was proposed, in sentences.")),
                (
                    "basis",
                    models.CharField(
                        help_text="A digest of what it would record, and of what that rests on.", max_length=64
                    ),
                ),
                ("proposed_at", models.DateTimeField()),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting"),
                            ("approved", "Approved"),
                            ("rejected", "Rejected"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="waiting",
                        max_length=10,
                    ),
                ),
                ("reason", models.TextField(blank=True)),
                (
                    "outcome",
                    models.JSONField(default=list, help_text="What it did when it was approved, in sentences."),
                ),
                ("updated_at", models.DateTimeField()),
                (
                    "decided_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "proposed_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
            options={
                "ordering": ("-id",),
            },
        ),
    ]
