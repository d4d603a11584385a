"""A year in the demo region, in the order in which it happened."""

from datetime import datetime

from django.db import transaction

from billing.models import Contract, Schedule
from billing.operations import determinations, schedules
from portal.demo.build import Demo, make_logins


@transaction.atomic
def fill(now: datetime, password: str) -> None:
    """All of it or nothing, so that an interrupted demo starts afresh."""
    demo = Demo(now)
    demo.set_up()
    make_logins(password)
    _cost_recovery(demo)
    for month in demo.months:
        demo.bill(month)
    _rate_desk(demo)
    demo.finish_runs(demo.act())


def _cost_recovery(demo: Demo) -> None:
    year = next(month.year for month in demo.months if month.number == 4) - 1
    figures = {"fiscal_year": year, "net_revenues": -295, "revenue_basis": 1440, "threshold": -250, "maximum": 150}
    day = demo.months[0].first_day
    proposal = determinations.propose(demo.act("rate-admin", day), kind="crac", inputs=figures)
    determinations.decide(demo.act("approver", day), determination=proposal, approve=True)


def _rate_desk(demo: Demo) -> None:
    """A determination and a draft schedule, each waiting for its next step."""
    act, green = demo.act("rate-admin"), {"cost_mills": "31.5", "kwh": 250_000, "start": demo.months[-1] + 2}
    determinations.propose(act, kind="green", inputs=green, contract=Contract.objects.get(pk="elkhorn-full-service"))
    schedules.revise_schedule(
        act, schedule=Schedule.objects.get(pk="PF-demo"), changes={"figures": {"load_variance": "0.85"}}
    )
