from typing import Any

from django.db import migrations, models

from billing.models.chain import extend


def chain_what_is_stored(apps: Any, schema_editor: Any) -> None:
    bills, entries, events, links = (apps.get_model("billing", name) for name in ("Bill", "Entry", "Event", "Link"))
    for rows in (bills.objects.filter(status="issued"), entries.objects.all(), events.objects.all()):
        extend(links, rows.order_by("pk").iterator(500), form=1)


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0006_reimbursements"),
    ]

    operations = [
        migrations.CreateModel(
            name="Link",
            fields=[
                ("number", models.PositiveBigIntegerField(primary_key=True, serialize=False)),
                ("form", models.PositiveSmallIntegerField()),
                ("kind", models.CharField(max_length=20)),
                ("rows", models.JSONField(help_text="Pairs of a row's id and its digest.")),
                ("hash", models.CharField(max_length=64)),
            ],
            options={
                "ordering": ("number",),
            },
        ),
        migrations.RunPython(chain_what_is_stored, migrations.RunPython.noop),
    ]
