from collections import defaultdict
from itertools import permutations
from typing import Any

from django.db import migrations, models

import billing.models.fields


def note_shared_meters(apps: Any, editor: Any) -> None:
    """Version 0.1 let two contracts bill one meter. They may stay so, and be mended one at a time."""
    Contract = apps.get_model("billing", "Contract")
    by_meter: dict[str, list[Any]] = defaultdict(list)
    shared: dict[str, dict[str, list[str]]] = defaultdict(dict)
    for contract in Contract.objects.filter(terms__has_key="delivered"):
        for meter in (each for each in contract.terms["delivered"] if isinstance(each, str)):
            by_meter[meter].append(contract)
    for meter, contracts in by_meter.items():
        for one, other in permutations(contracts, 2):
            if one.start <= other.end and other.start <= one.end:
                shared[one.pk][meter] = [str(one.start.first_day), str(one.end.last_day)]
    for id, meters in shared.items():
        Contract.objects.filter(pk=id).update(shared_before=meters)


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0009_earlier_rulings"),
    ]

    operations = [
        migrations.AddField(
            model_name="contract",
            name="agreed_end",
            field=billing.models.fields.MonthField(
                editable=False, help_text="While it is retired: the end that it had before.", max_length=7, null=True
            ),
        ),
        migrations.AddField(
            model_name="contract",
            name="deleted",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.AddField(
            model_name="contract",
            name="retired_because",
            field=models.TextField(default="", editable=False),
        ),
        migrations.AddField(
            model_name="contract",
            name="retired_on",
            field=models.DateField(editable=False, null=True),
        ),
        migrations.AddField(
            model_name="contract",
            name="shared_before",
            field=models.JSONField(
                default=dict,
                editable=False,
                help_text="Delivery meters that version 0.1 let it share with another contract, each with a first and last day.",
            ),
        ),
        migrations.AddField(
            model_name="customer",
            name="deleted",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.AddField(
            model_name="customer",
            name="retired_because",
            field=models.TextField(default="", editable=False),
        ),
        migrations.AddField(
            model_name="customer",
            name="retired_on",
            field=models.DateField(editable=False, null=True),
        ),
        migrations.AddField(
            model_name="series",
            name="deleted",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.AddField(
            model_name="series",
            name="retired_because",
            field=models.TextField(default="", editable=False),
        ),
        migrations.AddField(
            model_name="series",
            name="retired_on",
            field=models.DateField(editable=False, null=True),
        ),
        migrations.AddField(
            model_name="seriesmonth",
            name="restores",
            field=models.PositiveIntegerField(help_text="The version that it repeats. 0 is an empty month.", null=True),
        ),
        migrations.AddIndex(
            model_name="seriesmonth",
            index=models.Index(condition=models.Q(("restores", 0)), fields=["version"], name="emptied_months"),
        ),
        migrations.RunPython(note_shared_meters, migrations.RunPython.noop),
    ]
