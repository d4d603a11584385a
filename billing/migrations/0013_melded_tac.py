"""Record the TAC load that each meld of version 0.1 took in, so that it is no longer charged twice."""

from fractions import Fraction
from typing import Any

from django.apps.registry import Apps
from django.db import migrations

from rates.hours import Month
from rates.money import plain
from rates.monthly import Monthly


def value(term: object, month: Month) -> Fraction:
    return (None if term is None else Monthly.parse(term).at(month)) or Fraction(0)


def taken_in(meld: Any, month: Month) -> Fraction:
    """A TAC that was first determined after the meld is on further load."""
    contract, terms = meld.contract, dict(meld.contract.terms)
    amendments = contract.amendments.filter(status="standing").order_by("start", "pk")
    if not contract.rulings.filter(kind="tac", pk__lt=meld.ruling.pk).exists():
        amendments = amendments.exclude(determination__kind="tac")
    for each in amendments:
        if each.start <= month <= (each.end or month):
            terms = {name: term for name, term in terms.items() if name not in each.drop} | each.terms
    load, inventory = (value(terms.get(name), month) for name in ("tac_kwh", "tac_inventory_kwh"))
    kw, adder = (value(meld.inputs.get(name), month) for name in ("other_kw", "other_adder_mills"))
    if min(load - inventory, kw, adder) <= 0:
        return Fraction(0)
    return (load - inventory) * min(kw * len(month.hours), load) / load


def record_melded_tac(apps: Apps, schema_editor: object) -> None:
    melded = apps.get_model("billing", "Amendment").objects.filter(
        determination__ruling__kind="meld", terms__own_rates="melded"
    )
    for each in melded:
        months = each.start.through(each.end or each.contract.end)
        kwh = {str(month): plain(taken_in(each.determination, month)) for month in months}
        if any(map(Fraction, kwh.values())):
            each.terms["tac_melded_kwh"] = kwh
            each.save(update_fields=["terms"])


class Migration(migrations.Migration):
    dependencies = [("billing", "0012_bank_credits")]

    operations = [migrations.RunPython(record_melded_tac, migrations.RunPython.noop)]
