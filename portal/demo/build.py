"""Filling an empty database with the demo region, through the same operations as any user."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import cache

from django.contrib.auth.hashers import make_password

from billing.models import Batch, Contract, Customer, Role, Run, Schedule, Series, User
from billing.operations import activity, batches, records, runs, schedules
from billing.operations.act import Act
from billing.operations.readings import Incoming, record_readings
from portal.accounts.rules import DEMO_DOMAIN
from portal.demo import data
from portal.demo.region import CONTRACTS, CUSTOMERS
from rates.hours import PACIFIC, Month, first_hour
from rates.interchange import JULY
from rates.money import rounded
from rates.schedule import published

USERNAMES = [role.value for role in Role]
LEFT_AS_DRAFTS = ("dogwood-partial-simple", "fern-partial-complex", "rowan-block")
WITH_A_GAP = "juniper-in"
YEARS = 20


def make_logins(password: str) -> list[User]:
    """One login for each role, named after it. The customer's people belong to the first customer."""
    users, hashed = [], cache(make_password)  # They share the password, and a hash takes half a second.
    for role in Role:
        user, created = User.objects.get_or_create(
            username=role.value, defaults={"role": role, "email": role.value + DEMO_DOMAIN}
        )
        if created:
            user.password = hashed(password)
            user.save()
        if not user.at_bpa and not user.customers.exists():
            user.customers.set(Customer.objects.order_by("pk")[:1])
        users.append(user)
    return users


@dataclass(frozen=True)
class Demo:
    now: datetime

    @property
    def today(self) -> date:
        return self.now.astimezone(PACIFIC).date()

    @property
    def months(self) -> list[Month]:
        """The twelve months up to last month."""
        return (Month.of(self.today) - 12).through(Month.of(self.today) - 1)

    @property
    def new_period(self) -> Month:
        return self.months[9]

    @property
    def meter_swap(self) -> date:
        """The first day of Elkhorn's new meter."""
        return self.months[-2].days[13]

    def act(self, username: str | None = None, day: date | None = None) -> Act:
        """Someone at work on a morning, though never later than now."""
        moment = min(self.now, datetime.combine(day, time(9), PACIFIC)) if day else self.now
        return Act(User.objects.get(username=username) if username else None, moment)

    def set_up(self) -> None:
        act, first = self.act(day=self.months[0].first_day), self.months[0]
        start = self.new_period - 60
        ids = {"PNCA": "PNCA-IE"}
        for rates in (each for each in published().values() if each.end):
            ids[rates.family] = f"{rates.family}-demo"
            copy = schedules.copy_schedule(act, id=ids[rates.family], copy_of=rates.id, start=start, end=start + 59)
            schedules.publish_schedule(act, schedule=copy.schedule)
        for id, (name, kind) in CUSTOMERS.items():
            records.save_customer(act, id=id, name=name, kind=kind)
        self._load_series(act)
        for customer, family, product, terms in CONTRACTS:
            # One contract is over, so that its C&R reconciliation can be seen.
            end = first + 7 if customer == "basalt" else first + YEARS * 12 - 1
            shared = {"customer": customer, "schedule": ids[family], "product": product}
            records.save_contract(act, id=f"{customer}-{product}", start=first, end=end, terms=terms, **shared)
            if customer == "basalt":
                renewed = {name: value for name, value in terms.items() if name != "cr_annual_kwh"}
                records.save_contract(
                    act, id="basalt-renewal", start=end + 1, end=end + YEARS * 12, terms=renewed, **shared
                )
        self._load_activity(act)

    def start_next_period(self, act: Act) -> None:
        """Every schedule gets a successor, with demand a twentieth dearer."""
        named = Schedule.objects.filter(pk__in=Contract.objects.values("schedule"))
        for schedule in named.select_related("current"):
            rates = schedule.versions.all()[0].rates
            dates = {"start": self.new_period, "end": self.new_period + 59}
            copy = schedules.copy_schedule(act, id=f"{rates.family}-next", copy_of=rates.id, succeeds=rates.id, **dates)
            demand = rates.tables.get("demand")
            dearer = {"demand": [rounded(each * Decimal("1.05")) for each in demand.values]} if demand else {}
            changes = {"tables": dearer, "indexes": rates.as_json()["indexes"]}
            schedules.revise_schedule(act, schedule=copy.schedule, changes=changes)
            schedules.publish_schedule(act, schedule=copy.schedule)

    def bill(self, month: Month) -> None:
        """Issue a month early in the next. Last month is left partly open, so that staff have work to do."""
        act = self.act("analyst", (month + 1).first_day + timedelta(days=4))
        ids: Sequence[str] = ()
        if month == self.months[-1]:
            runs.start_run(act, months=[month], dispatch=False)
            ids = list(
                Contract.objects.filter(end__gte=month).exclude(pk__in=LEFT_AS_DRAFTS).values_list("pk", flat=True)
            )
        runs.start_run(act, months=[month], kind=Run.Kind.ISSUE, contract_ids=ids, dispatch=False)
        self.finish_runs(act)

    def finish_runs(self, act: Act) -> None:
        """Work the waiting batches here: the whole demo is one transaction, which no worker could see into."""
        for id in Batch.objects.filter(state=Batch.State.WAITING).values_list("pk", flat=True):
            batches.work_batch(act, id)

    def _load_series(self, act: Act) -> None:
        months = [*self.months, self.months[-1] + 1]
        origin, known = months[0].hours.start, first_hour(self.today)
        incoming = []
        for id, values in data.meters(months).items():
            customer = id.partition("-")[0]
            meter = records.save_meter(act, id=id, customer=customer if customer in CUSTOMERS else None)
            values[known - origin :] = [None] * (months[-1].hours.stop - known)
            swap = first_hour(self.meter_swap) - origin
            if id == "elkhorn-in":
                values[swap:] = [None] * (len(values) - swap)
            if id == "elkhorn-new":
                values[:swap] = [None] * swap
            if id == WITH_A_GAP:
                gap = self.months[-1].hours[400] - origin
                values[gap : gap + 5] = [None] * 5
            by_month = {month: values[month.hours.start - origin : month.hours.stop - origin] for month in months}
            incoming.append(Incoming(meter, {month: each for month, each in by_month.items() if any(each)}, "demo"))
        indexes = Series.objects.in_bulk()
        for month in (months[0] - 1, *months):
            for id, values in data.prices(month).items():
                if month == months[-1] and indexes[id].resolution != "step":
                    so_far = known - month.hours.start if indexes[id].is_hourly else self.today.day - 1
                    values[so_far:] = [None] * (len(values) - so_far)
                incoming += [Incoming(indexes[id], {month: values}, "demo")] if any(values) else []
        record_readings(act, incoming=incoming)

    def _load_activity(self, act: Act) -> None:
        sales = [("demo", sale) for month in self.months for sale in data.sales(month)]
        activity.record_sales(act, contract=Contract.objects.get(product="nonfirm"), sales=sales)
        for contract in Contract.objects.filter(product="interchange"):
            movements = [("demo", each) for month in self.months for each in data.movements(contract.pk, month)]
            activity.record_movements(act, contract=contract, movements=movements)
        july = next(month for month in self.months if month.number == JULY)
        activity.save_refill(act, year=july.year, percent=Decimal("98.4"))
