"""A year in the demo region, in the order in which it happened."""

from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

from django.core.files.base import ContentFile
from django.db import transaction

from billing.models import Amendment, Bill, Contract, Message, OpenItem, Request, Run, Schedule, Series
from billing.operations import amendments, calendar, conservation, determinations, payments, runs, schedules, uploads
from billing.operations.readings import Incoming, record_readings
from billing.operations.requests import flow
from billing.queries.losses import penalty_events
from billing.readers.money import SpendingRow
from portal.demo.build import WITH_A_GAP, Demo, make_logins
from portal.demo.correspondence import correspond
from portal.demo.density import weigh_slice_density
from portal.demo.interchange import end_an_account_with_dollars_deferred
from portal.demo.invoicing import address_everyone, take_a_promise
from portal.demo.safeguards import show_safeguards
from portal.demo.tiered import bill_under_tiered_rates
from portal.demo.year_before import bill_the_year_before
from rates.hours import Month, start_of
from rates.money import from_cents, rounded


@transaction.atomic
def fill(now: datetime, password: str) -> None:
    """All of it or nothing, so that an interrupted demo starts afresh."""
    demo = tell_the_year(now, password, with_year_before=True)
    weigh_slice_density(demo)
    bill_under_tiered_rates(demo)
    correspond(demo)
    show_safeguards(demo)
    Message.objects.update(sent_at=now)  # The year's email is history; only what happens from now is shown.


def tell_the_year(now: datetime, password: str, *, with_year_before: bool = False) -> Demo:
    demo = Demo(now)
    demo.set_up()
    address_everyone(demo)
    make_logins(password)
    if with_year_before:
        bill_the_year_before(demo)
    _cost_recovery(demo)
    end_an_account_with_dollars_deferred(demo)
    for month in demo.months:
        _amendments(demo, month)
        demo.bill(month)
        _payments(demo, month)
        if month == demo.months[8]:
            _waiver(demo, month, decided=True)
    _waiver(demo, demo.months[-1], decided=False)
    _corrections(demo)
    _conservation(demo)
    _rate_desk(demo)
    _upload(demo)
    take_a_promise(demo)
    demo.finish_runs(demo.act())
    calendar.remind(demo.act())
    return demo


def _amendments(demo: Demo, month: Month) -> None:
    """Each is made in the month before it starts."""
    act = demo.act("analyst", month.first_day - timedelta(days=9))

    def amend(id: str, reason: str, **changes: Any) -> Amendment:
        return amendments.amend(act, contract=Contract.objects.get(pk=id), start=month, reason=reason, **changes)

    if month == demo.months[3]:
        mistaken = amend("alder-full-service", "Green power elected", terms={"green_kwh": 900_000, "green_mills": 12})
        amendments.withdraw_amendment(act, amendment=mistaken, reason="It was entered on the wrong contract.")
    if month == demo.months[4]:
        amend("camas-block", "Block stepped up for a new mill", terms={"block_hlh_kw": 62_000, "block_llh_kw": 41_000})
    if month == demo.months[7]:
        amend("hemlock-block", "Shaping capacity added", product="block-shaping", terms={"demand_kw": 31_000})
    if month == demo.new_period:
        demo.start_next_period(demo.act("rate-admin", month.first_day - timedelta(days=20)))
        amend("camas-slice", "C&R discount taken up", terms={"cr_annual_kwh": 510_000_000})
    if month == Month.of(demo.meter_swap):
        amendments.replace_meter(
            demo.act("analyst", demo.meter_swap),
            contract=Contract.objects.get(pk="elkhorn-full-service"),
            old="elkhorn-in",
            new="elkhorn-new",
            first_day=demo.meter_swap,
            factor=Decimal("1.015"),
            reason="The substation was rebuilt, and is now metered on the low side.",
        )


def _payments(demo: Demo, month: Month) -> None:
    """Everyone pays two days early, but for Elkhorn, which is once late and has stopped, and Alder, once."""
    for item in OpenItem.objects.filter(entry__bill__month=month).select_related("customer"):
        late = item.customer_id in ("alder", "elkhorn") and month == demo.months[5]
        day = (item.due_date or demo.today) + timedelta(days=9 if late else -2)
        if (
            day < demo.today
            and month != demo.months[-1]
            and not (item.customer_id == "elkhorn" and month > demo.months[8])
        ):
            charges = sum(item.customer.open_items.filter(entry__kind="late-charge").values_list("cents", flat=True))
            payments.record_payment(
                demo.act("analyst", day),
                customer=item.customer,
                date=day,
                amount=from_cents(item.cents + charges),
                reference=f"ACH-{item.entry_id:05}",
            )


def _waiver(demo: Demo, month: Month, *, decided: bool) -> None:
    bill = Bill.objects.get(contract="alder-losses-in-kind", month=month)
    event, day = penalty_events(bill)[0], (month + 2).first_day - timedelta(days=2)
    found = start_of(event.hours[-1]) + timedelta(minutes=10)
    details = {
        "events": [event.id],
        "hours": list(event.hours),
        "fault": "Our scheduling vendor's link failed without an alarm, so the return tags were never submitted.",
        "found_at": found.isoformat(),
        "corrected_at": (found + timedelta(minutes=35)).isoformat(),
        "unavoidable": True,
        "corrected_at_once": True,
    }
    log = ContentFile(b"scheduling link: no heartbeat\nscheduling link: restored\n", name="vendor-incident.log")
    request = flow.save_request(
        demo.act("manager", day),
        kind=Request.Kind.WAIVER,
        contract=bill.contract,
        bill=bill,
        details=details,
        files=[log],
    )
    if decided:
        reason = "The fault was the vendor's, but it has happened before. Half is waived."
        flow.propose(
            demo.act("analyst", day), request=request, grants=True, amount=rounded(event.amount / 2), reason=reason
        )
        flow.approve(demo.act("approver", day + timedelta(days=1)), request=request)
        flow.settle(demo.act(day=day + timedelta(days=1)), request_id=request.pk)


def _corrections(demo: Demo) -> None:
    """A meter is found to have read low for a day, in two months. One correction is issued, and one waits."""
    meter, act = Series.objects.get(pk="alder-in"), demo.act("analyst")
    for month in demo.months[-4:-2]:
        stored = meter.months.get(month=month).values
        values = [
            value * 106 // 100_000 * 1000 if value and 240 <= at < 264 else None for at, value in enumerate(stored)
        ]
        record_readings(act, incoming=[Incoming(meter, {month: values}, "meter-test.csv")])
    runs.start_run(
        act, months=[demo.months[-4]], kind=Run.Kind.ISSUE, contract_ids=["alder-full-service"], dispatch=False
    )


def _conservation(demo: Demo) -> None:
    """Alder is a little behind. Basalt's discount period is over, and its final report has not come."""
    projects = {
        "conservation": "Heat pump rebates",
        "renewables": "Community solar share",
        "weatherization": "Insulation for low-income homes",
        "support": "Program administration",
    }
    for id, scale in (("alder-full-service", 20), ("basalt-full-service", 2)):
        rows = [
            ("", SpendingRow(month.days[14], category, Decimal(scale * (1900 - 400 * at)), name))
            for month in demo.months[1:8:3]
            for at, (category, name) in enumerate(projects.items())
        ]
        conservation.record_spending(demo.act(), contract=Contract.objects.get(pk=id), rows=rows)


def _cost_recovery(demo: Demo) -> None:
    year = next(month.year for month in demo.months if month.number == 4) - 1
    figures = {"fiscal_year": year, "net_revenues": -295, "revenue_basis": 1440, "threshold": -250, "maximum": 150}
    day = demo.months[0].first_day
    proposal = determinations.propose(demo.act("rate-admin", day), kind="crac", inputs=figures)
    determinations.decide(demo.act("approver", day), determination=proposal, approve=True)


def _rate_desk(demo: Demo) -> None:
    """A determination and a shared draft schedule, each waiting for its next step."""
    act, green = demo.act("rate-admin"), {"cost_mills": "31.5", "kwh": 250_000, "start": demo.months[-1] + 2}
    determinations.propose(act, kind="green", inputs=green, contract=Contract.objects.get(pk="elkhorn-full-service"))
    draft = schedules.revise_schedule(
        act, schedule=Schedule.objects.get(pk="PF-next"), changes={"figures": {"load_variance": "0.85"}}
    )
    schedules.share_draft(act, schedule=draft.schedule)


def _upload(demo: Demo) -> None:
    """The readings that Juniper's blocked bill lacks, in a file that waits to be confirmed."""
    month, rows = demo.months[-1], ["Interval report", "", "Interval Start,Demand (kW)"]
    for hour in month.hours[400:405]:
        rows += (
            f'{start_of(hour) + timedelta(minutes=minutes):%m/%d/%Y %I:%M %p},"{6900 + hour % 7 * 40 + minutes:,}"'
            for minutes in (0, 15, 30, 45)
        )
    file = ContentFile("\r\n".join(rows).encode(), name="juniper-interval-report.csv")
    uploads.work_upload(
        demo.act(), uploads.start_upload(demo.act("analyst"), file=file, series=[WITH_A_GAP], settings={}).pk
    )
