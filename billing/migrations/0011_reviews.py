import django.db.models.deletion
from django.db import migrations, models

import billing.models.fields


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0010_retiring"),
    ]

    operations = [
        migrations.AddField(
            model_name="batch",
            name="seen",
            field=models.JSONField(help_text="To issue reviewed drafts: the version of each, by contract.", null=True),
        ),
        migrations.CreateModel(
            name="Review",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", billing.models.fields.MonthField(max_length=7)),
                ("revision", models.PositiveSmallIntegerField()),
                (
                    "seen",
                    models.CharField(help_text="The draft's version at the last such run, or review.", max_length=16),
                ),
                ("seen_cents", models.BigIntegerField(help_text="Its amount then, if it had one.", null=True)),
                ("moved", models.BooleanField(default=False, help_text="The draft is now another version.")),
                (
                    "verdict",
                    models.CharField(
                        blank=True,
                        choices=[("reviewed", "Reviewed"), ("held", "Held"), ("dismissed", "Dismissed")],
                        max_length=9,
                    ),
                ),
                ("note", models.TextField(blank=True)),
                ("by", models.CharField(blank=True, help_text='A username, or "system".', max_length=150)),
                ("at", models.DateTimeField(null=True)),
                (
                    "contract",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="billing.contract",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("contract", "month", "revision"), name="one_review_a_draft")
                ],
            },
        ),
    ]
