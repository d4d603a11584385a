"""Small worlds for tests that use the database."""

import io
from datetime import UTC, datetime

from django.core.management import call_command
from django.core.management.base import CommandError

from billing.models import Bill, Run, Series, User
from billing.operations import amendments, records
from billing.operations.act import Act
from billing.operations.readings import Incoming, record_readings
from billing.operations.runs import start_run
from rates.hours import Month

APRIL = Month(2002, 4)


def act(user=None, day="2002-06-14"):
    return Act(user, datetime.fromisoformat(f"{day}T20:00").replace(tzinfo=UTC))


SYSTEM = act()


def command(*arguments, refused=False):
    """Run a command, and give its standard output, or with `refused` that and its complaint."""
    out, err = io.StringIO(), io.StringIO()
    try:
        call_command(*map(str, arguments), stdout=out, stderr=err)
    except CommandError as error:
        assert refused, f"{error}\n{err.getvalue()}"
        return out.getvalue(), f"{err.getvalue()}{error}"
    assert not refused, "the command was not refused"
    return out.getvalue()


def person(role, *customers, name=None):
    user = User.objects.create_user(name or role, f"{name or role}@tests.example", role=role)
    user.customers.set(customers)
    return user


def readings(series, month, kwh, changes=None):
    """A month that is flat but for `changes`, which maps positions to kWh or to None."""
    series = Series.objects.get(pk=series)
    values = dict.fromkeys(range(len(month.hours if series.is_hourly else month.days)), kwh) | (changes or {})
    scaled = [None if value is None else int(value * 10**series.places) for value in values.values()]
    return record_readings(SYSTEM, incoming=[Incoming(series, {month: scaled}, "a test")])


def contract(
    customer="alder",
    product="block",
    *,
    kind="public",
    schedule="PF-02",
    start="2001-10",
    end="2006-09",
    id=None,
    meters=(),
    **terms,
):
    records.save_customer(SYSTEM, id=customer, name=f"{customer.title()} PUD", kind=kind)
    for meter in meters:
        records.save_meter(SYSTEM, id=meter, customer=customer)
    dates = {"start": Month.parse(start), "end": Month.parse(end)}
    return records.save_contract(
        SYSTEM,
        id=id or f"{customer}-{product}",
        customer=customer,
        schedule=schedule,
        product=product,
        terms=terms,
        **dates,
    )


def block(customer="alder", **terms):
    """1,000 kW flat. April 2002: 1,450.00 + 416 h × 13.18 + 303 h × 8.82 = $9,605.34."""
    return contract(customer, **{"energy_table": "five-year", "block_hlh_kw": 1000, "block_llh_kw": 1000} | terms)


def full_service(customer="alder", **terms):
    """1,000 kW flat in April 2002: the block's $9,605.34 + 719 MWh × 0.80 = $10,180.54."""
    meter = f"{customer}-in"
    made = contract(customer, "full-service", meters=[meter], energy_table="five-year", delivered=[meter], **terms)
    readings("federal-output", APRIL, 7_000_000)
    readings(meter, APRIL, 1000)
    return made


def amend(contract, start, end=None, *, reason="Agreed.", schedule=None, product=None, drop=(), **terms):
    months = {"start": Month.parse(start), "end": end and Month.parse(end)}
    changes = {"schedule": schedule, "product": product, "drop": drop, "terms": terms}
    return amendments.amend(SYSTEM, contract=contract, reason=reason, corrects=True, **months, **changes)


def load(folder, book, *options, refused=False):
    (folder / "book.toml").write_text(book)
    return command("load", folder, *options, refused=refused)


def draft(*months):
    start_run(SYSTEM, months=months or [APRIL])
    return list(Bill.objects.latest_revisions().filter(month__in=months or [APRIL]).order_by("month", "contract_id"))


def issue(*months, day="2002-06-14"):
    start_run(act(day=day), months=months or [APRIL], kind=Run.Kind.ISSUE)
    return list(Bill.objects.latest_revisions().filter(month__in=months or [APRIL]).order_by("month", "contract_id"))
