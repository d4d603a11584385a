"""Two customers who buy under a tariff that is written as formulas."""

from typing import Any

from billing.models import Run
from billing.operations import records, runs, schedules
from billing.operations.readings import Incoming, record_readings
from portal.actions.tariffs import example_text
from portal.demo import data
from portal.demo.build import YEARS, Demo
from rates.hours import first_hour

BUYERS = {
    "tamarack": ("Tamarack Electric Cooperative", "alder-in", {"toca": "1.1", "cdq": "4500", "tier2_block": "2500"}),
    "yew": ("Yew Valley Cooperative", "basalt-in", {"toca": "0.17", "cdq": "700", "density": "5"}),
}
"""Each has a name, the meter whose shape its load takes, and terms."""


def bill_under_tiered_rates(demo: Demo) -> None:
    first = demo.months[-1]
    act, months, end = demo.act(), [first, first + 1], first + YEARS * 12 - 1
    draft = schedules.write_tariff(act, id="TIERED", text=example_text("tiered"), start=first, end=end)
    schedules.publish_schedule(act, schedule=draft.schedule)
    shapes, known, ids = data.meters(months), first_hour(demo.today) - first.hours.start, []
    for id, (name, like, terms) in BUYERS.items():
        records.save_customer(act, id=id, name=name, kind="cooperative", address="1 Made-up Lane\nNowhere, WA 00000")
        meter = records.save_meter(act, id=f"{id}-load", customer=id)
        values = [value if at < known else None for at, value in enumerate(shapes[like])]
        by_month = zip(months, (values[: len(first.hours)], values[len(first.hours) :]), strict=True)
        record_readings(act, incoming=[Incoming(meter, {month: each for month, each in by_month if any(each)}, "demo")])
        sold: dict[str, Any] = {
            "customer": id,
            "schedule": "TIERED",
            "product": "load-following",
            "start": first,
            "end": end,
        }
        ids.append(records.save_contract(act, id=f"{id}-tiered", terms={"load": [meter.pk], **terms}, **sold).pk)
    analyst = demo.act("analyst")
    runs.start_run(analyst, months=[first], kind=Run.Kind.ISSUE, contract_ids=ids, dispatch=False)
    demo.finish_runs(analyst)
