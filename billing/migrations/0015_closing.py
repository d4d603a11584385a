from django.db import migrations, models

import billing.models.fields


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0014_allocations"),
    ]

    operations = [
        migrations.CreateModel(
            name="Close",
            fields=[
                ("month", billing.models.fields.MonthField(max_length=7, primary_key=True, serialize=False)),
                (
                    "last_entry",
                    models.PositiveBigIntegerField(help_text="The id of the last entry that there was, or 0."),
                ),
                ("accounts", models.JSONField(help_text="The ledger accounts that staff had set, by key.")),
                ("left_open", models.JSONField(help_text="What was still open, in words.")),
                ("closed_by", models.CharField(max_length=150)),
                ("closed_at", models.DateTimeField()),
            ],
            options={
                "ordering": ("month",),
            },
        ),
        migrations.CreateModel(
            name="LedgerAccount",
            fields=[
                ("key", models.CharField(max_length=100, primary_key=True, serialize=False)),
                ("account", models.CharField(max_length=100)),
            ],
        ),
        migrations.CreateModel(
            name="SigningKey",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_key", models.CharField(help_text="Ed25519, in hexadecimal.", max_length=64, unique=True)),
                ("sealed", models.TextField(blank=True)),
                ("created_at", models.DateTimeField()),
                ("retired_at", models.DateTimeField(null=True)),
            ],
            options={
                "ordering": ("-id",),
            },
        ),
    ]
