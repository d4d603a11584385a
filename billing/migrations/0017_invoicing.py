import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0016_doubts"),
    ]

    operations = [
        migrations.CreateModel(
            name="Biller",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=200)),
                ("address", models.TextField(blank=True)),
                ("contact", models.TextField(blank=True)),
                ("payee", models.CharField(blank=True, max_length=200)),
                ("bank", models.CharField(blank=True, max_length=200)),
                ("routing_number", models.CharField(blank=True, max_length=9)),
                ("account_number", models.CharField(blank=True, max_length=40)),
                ("instructions", models.TextField(blank=True)),
                ("created_at", models.DateTimeField()),
            ],
        ),
        migrations.AddField(
            model_name="bill",
            name="billed_to",
            field=models.JSONField(help_text="The customer's billing details at its issue, if it had any.", null=True),
        ),
        migrations.AddField(
            model_name="customer",
            name="address",
            field=models.TextField(blank=True, default="", help_text="The billing address."),
        ),
        migrations.AddField(
            model_name="customer",
            name="contacts",
            field=models.TextField(blank=True, default="", help_text="One to a line."),
        ),
        migrations.AddField(
            model_name="customer",
            name="purchase_order",
            field=models.CharField(blank=True, default="", max_length=80),
        ),
        migrations.CreateModel(
            name="AccountNote",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("text", models.TextField()),
                ("promised_cents", models.BigIntegerField(null=True)),
                ("promised_by", models.DateField(null=True)),
                ("author", models.CharField(max_length=150)),
                ("date", models.DateField()),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="account_notes", to="billing.customer"
                    ),
                ),
            ],
            options={
                "ordering": ("-id",),
            },
        ),
        migrations.AddField(
            model_name="bill",
            name="biller",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="billing.biller",
            ),
        ),
        migrations.AddField(
            model_name="settings",
            name="biller",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="billing.biller"
            ),
        ),
    ]
