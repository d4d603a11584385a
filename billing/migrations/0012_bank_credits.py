import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0011_reviews"),
    ]

    operations = [
        migrations.CreateModel(
            name="BankCredit",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField(db_index=True)),
                ("amount_cents", models.BigIntegerField()),
                ("reference", models.TextField(blank=True, help_text="The bank's.")),
                ("payer", models.TextField(blank=True)),
                ("text", models.TextField(blank=True)),
                (
                    "account",
                    models.TextField(blank=True, help_text="The bank account that it came into, if the file says."),
                ),
                (
                    "balance_cents",
                    models.BigIntegerField(help_text="That account's running balance, if the file says.", null=True),
                ),
                (
                    "layout",
                    models.CharField(help_text="The format, and for a table a digest of its headings.", max_length=40),
                ),
                ("source", models.TextField(help_text="The file that first told of it, and the place there.")),
                ("doubt", models.TextField(blank=True, help_text="Why it was left for staff.")),
                ("set_aside", models.TextField(blank=True, help_text="Why it is no customer's payment.")),
                ("created_at", models.DateTimeField()),
                ("payments", models.ManyToManyField(related_name="bank_credits", to="billing.entry")),
            ],
            options={
                "ordering": ("-date", "-id"),
            },
        ),
        migrations.CreateModel(
            name="PayerAlias",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "name",
                    models.CharField(
                        help_text="In lower case, with no accents or punctuation.", max_length=200, unique=True
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="aliases", to="billing.customer"
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "payer aliases",
                "ordering": ("name",),
            },
        ),
    ]
