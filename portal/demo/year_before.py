"""The first customer's year before, under an earlier contract, so that its usage has something to be set against."""

from datetime import timedelta
from typing import Any

from billing.models import Bill, Run, Series
from billing.operations import payments, records, runs
from billing.operations.readings import Incoming, record_readings
from portal.demo import data
from portal.demo.build import Demo
from rates.series import FEDERAL_OUTPUT

SMALLER = {"alder-in": 96, FEDERAL_OUTPUT: 100}
"""Percent of what the same hours would read today."""


def bill_the_year_before(demo: Demo) -> None:
    months = [month - 12 for month in demo.months]
    act, shapes, origin = demo.act(day=months[0].first_day), data.meters(months), months[0].hours.start
    incoming = [
        Incoming(
            Series.objects.get(pk=id),
            {month: [(shapes[id][hour - origin] or 0) * percent // 100 for hour in month.hours] for month in months},
            "demo",
        )
        for id, percent in SMALLER.items()
    ]
    record_readings(act, incoming=incoming)
    terms = {"energy_table": "five-year", "delivered": ["alder-in"], "ldd_percent": 4}
    sold = {"customer": "alder", "schedule": "PF-demo", "product": "full-service"}
    contract = records.save_contract(act, id="alder-earlier", start=months[0], end=months[-1], terms=terms, **sold)
    for month in months:
        act = demo.act("analyst", (month + 1).first_day + timedelta(days=4))
        runs.start_run(act, months=[month], kind=Run.Kind.ISSUE, contract_ids=[contract.pk], dispatch=False)
        demo.finish_runs(act)
        bill, day = Bill.objects.get(contract=contract, month=month), (month + 1).first_day + timedelta(days=18)
        paid: dict[str, Any] = {"date": day, "amount": bill.amount, "reference": f"ACH-{month}"}
        payments.record_payment(demo.act("analyst", day), customer=contract.customer, **paid)
