"""Give what version 0.1 approved its place in the order of rulings. No bill or balance moves.

One that a later one wholly overwrote is marked as replaced. Where both still count, both stand.
"""

from collections import defaultdict
from decimal import Decimal
from typing import Any

from django.apps.registry import Apps
from django.db import migrations
from django.db.models import F

ADJUSTMENTS = {"CRAC": "crac", "DDC": "ddc", "C&R dividend": "cr-dividend"}
OFFERS = ("market-expansion", "reassignment")


def in_order(apps: Apps) -> list[tuple[str, Any]]:
    """Approved determinations and granted filings, each with the name of its link."""
    events = apps.get_model("billing", "Event").objects.filter(action__in=("determination.approved", "request.granted"))
    places = {(each.action.partition(".")[0], each.subject.rpartition(" ")[2]): each.pk for each in events}
    approved = apps.get_model("billing", "Determination").objects.filter(status="approved")
    granted = apps.get_model("billing", "Request").objects.filter(state="granted", kind__in=("ldd", "cr-forecast"))
    found = [*(("determination", each) for each in approved), *(("request", each) for each in granted)]
    return sorted(found, key=lambda pair: (places.get((pair[0], str(pair[1].pk)), 0), pair[1].pk))


def period(source: Any) -> object:
    inputs = getattr(source, "inputs", None) or source.details
    first = str(source.contract.start) if source.contract else ""
    return inputs.get("fiscal_year") or inputs.get("year") or max(first, inputs.get("start") or first)


def figures(source: Any) -> dict[tuple[str, ...], Decimal]:
    """A CRAC's or DDC's, by kind and months. A dividend's part that came to nothing made no row."""
    results = dict(source.results) if source.kind in ("crac", "ddc") else {}
    names = [name for name in ADJUSTMENTS if name in results and "In force" in results]
    values = {name: Decimal(results[name].split()[0].replace(",", "")) for name in names}
    return {
        (ADJUSTMENTS[name], *results["In force"].split(" to ")): value
        for name, value in values.items()
        if value or name == "CRAC"
    }


def reach(source: Any) -> set[object]:
    """What it sets, in a form that tells whether another has overwritten it all."""
    months = {month for each in source.amendments.filter(status="standing") for month in each.start.through(each.end)}
    trued_up = source.kind == "slice-ldd" and "True-up" in dict(source.results)
    return {*months, *figures(source), *(["true-up"] if trued_up else [])}


def record_rulings(apps: Apps, schema_editor: object) -> None:
    Determination, Ruling = apps.get_model("billing", "Determination"), apps.get_model("billing", "Ruling")
    Determination.objects.exclude(status="proposed").update(decided_at=F("updated_at"))
    standing: dict[object, list[tuple[Any, Any]]] = defaultdict(list)
    for link, source in in_order(apps):
        ruling = Ruling.objects.create(
            kind=source.kind, contract=source.contract, in_one_sum=source.kind == "inventory-true-up", **{link: source}
        )
        fellows = [] if source.kind in OFFERS else standing[source.kind, source.contract_id, period(source)]
        why = f"{link.capitalize()} {source.pk} takes its place."
        for older, its_source in [pair for pair in fellows if reach(pair[1]) <= reach(source)]:
            Ruling.objects.filter(pk=older.pk).update(replaced_by=ruling)
            overwritten = its_source.amendments.filter(status="standing")
            overwritten.update(status="replaced", withdrawal_reason=why, updated_at=source.updated_at)
            fellows.remove((older, its_source))
        fellows.append((ruling, source))


def keep_overwritten_figures(apps: Apps, schema_editor: object) -> None:
    """The same kind and months again overwrote a row. Put what it held before underneath it."""
    Adjustment, Event = apps.get_model("billing", "Adjustment"), apps.get_model("billing", "Event")
    set_by = [(source.pk, figures(source)) for link, source in in_order(apps) if link == "determination"]
    approvals = Event.objects.filter(action="determination.approved").values("at")
    by_books = Event.objects.filter(action__in=("adjustment.added", "adjustment.changed")).exclude(at__in=approvals)
    for row in list(Adjustment.objects.exclude(determination=None)):
        key = (row.kind, str(row.start), str(row.end))
        earlier = {id: values[key] for id, values in set_by if key in values and id != row.determination_id}
        if event := by_books.filter(subject=str(row.pk)).order_by("pk").last():
            earlier[None] = Decimal(event.after["value"])
        for id, value in earlier.items():
            Adjustment.objects.create(
                kind=row.kind, value=value, start=row.start, end=row.end, determination_id=id, stands=False
            )


class Migration(migrations.Migration):
    dependencies = [("billing", "0008_rulings")]

    operations = [
        migrations.RunPython(record_rulings, migrations.RunPython.noop),
        migrations.RunPython(keep_overwritten_figures, migrations.RunPython.noop),
    ]
