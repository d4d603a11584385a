"""Loading a book: all of it, or nothing and a list of every fault."""

import gc
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from billing.models import Adjustment, Contract, Customer, Event, Schedule, Series
from billing.operations import activity, payments, records, schedules
from billing.operations.act import Act, operation
from billing.operations.book_contracts import BookContracts
from billing.operations.meter_checks import set_meter_checks
from billing.operations.readings import Incoming, record_readings
from billing.queries.offers import formula_schedules
from billing.readers import book
from billing.readers.limits import file_bytes
from billing.readers.records import read_movements, read_sales
from billing.readers.series import Reading, SeriesFile, Wanted
from rates.errors import Refused, collecting, within
from rates.formulas.tariff import read_tariff, tariff_text
from rates.hours import name_hours
from rates.money import plain


@dataclass
class Loaded:
    changes: Counter[str] = field(default_factory=Counter)
    """How many events of each kind the book caused."""
    warnings: list[str] = field(default_factory=list)


@contextmanager
def _seldom_collecting() -> Iterator[None]:
    """A file's cells are not garbage, and searching them for it only slows a load."""
    usual = gc.get_threshold()
    gc.set_threshold(100_000, 1, 1)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


@operation(frozenset())
@_seldom_collecting()
def load_book(act: Act, *, folder: Path) -> Loaded:
    """Only the command line loads books, because a book names paths on the machine."""
    with within(str(folder / "book.toml")):
        data = file_bytes(folder / "book.toml")
    contents, since = (
        book.read_book(data, formulas=bool(formula_schedules())),
        Event.objects.values_list("pk", flat=True).first() or 0,
    )
    loader = Loader(act, folder)
    for table, load in loader.steps().items():
        entries = contents.entries[table]
        for loader.place, entry in _originals_first(entries) if table == "schedule" else entries:
            with collecting(contents.faults, loader.place):
                load(entry)
        if table == "meter":
            records.add_meters(act, meters=[each for each in loader.series.values() if each._state.adding])
            for place, entry in entries:
                if entry.capacity_kw is not None or entry.check_meter is not None:
                    with collecting(contents.faults, place):
                        loader.meter_checks(entry)
        if table == "index":
            loader.store_series()
        if table == "amendment":
            contents.faults += loader.contracts.finish(loader.warnings)
    if contents.faults:
        raise Refused(*dict.fromkeys(contents.faults))
    changes = Counter(Event.objects.filter(pk__gt=since).values_list("action", flat=True))
    return Loaded(changes, list(dict.fromkeys(loader.warnings)))


def _originals_first(entries: list[tuple[str, book.ScheduleEntry]]) -> list[tuple[str, book.ScheduleEntry]]:
    """Each schedule after the ones that it copies and succeeds. Those in a circle come last, to be refused."""
    waiting, ordered = {entry.id: (place, entry) for place, entry in entries}, entries[:0]
    while ready := [id for id, (_, each) in waiting.items() if not {each.copy_of, each.succeeds} & waiting.keys()]:
        ordered += map(waiting.pop, ready)
    return [*ordered, *waiting.values()]


def _filled_in(entry: Any, stored: object, keys: dict[str, str]) -> dict[str, Any]:
    """An entry's values for `keys`, with the stored record's where the entry is silent."""
    values = {key: getattr(entry, key) or getattr(stored, attribute, None) for key, attribute in keys.items()}
    if missing := [f"{key}: is required" for key, value in values.items() if value is None]:
        raise Refused(*missing)
    return values


class Loader:
    def __init__(self, act: Act, folder: Path) -> None:
        self.act, self.folder = act, folder
        self.place = ""
        self.warnings: list[str] = []
        self.contracts = BookContracts(act)
        self.incoming: list[Incoming] = []
        self.files: dict[str, SeriesFile] = {}
        self.adjustments: set[int] = set()
        self.series = Series.objects.in_bulk()
        self.customers = set(Customer.objects.values_list("pk", flat=True))

    def steps(self) -> dict[str, Callable[[Any], object]]:
        return {
            "schedule": self.schedule,
            "customer": self.customer,
            "meter": self.meter,
            "index": self.index,
            "contract": self.contract,
            "amendment": lambda entry: self.contracts.amend(self.place, entry),
            "adjustment": self.adjustment,
            "nonfirm_sales": self.sales,
            "interchange": self.movements,
            "refill": self.refill,
            "loss_relief": self.relief,
            "payment": self.payment,
        }

    def store_series(self) -> None:
        self.files.clear()
        for row in record_readings(self.act, incoming=self.incoming):
            if row.suspect:
                hours = name_hours(row.month.hours[at] for at in row.suspect)
                why = "; ".join(row.why_suspect(row.suspect)) or "negative or far above the median"
                self.warnings.append(f"{row.series_id}: suspect readings, {why}, in {hours}.")

    def schedule(self, entry: book.ScheduleEntry) -> None:
        stored = Schedule.objects.filter(pk=entry.id).first()
        if entry.file is not None:
            self.tariff(entry, entry.file, stored)
            return
        if stored is None or stored.current is None or stored.copy_of_id != entry.copy_of:
            stored = schedules.copy_schedule(self.act, **{key: each for key, each in entry if key != "file"}).schedule
        elif (
            (rates := stored.current.rates).start == entry.start
            and rates.end == entry.end
            and entry.succeeds in (None, rates.succeeds)
        ):
            return
        elif stored.versions.filter(published_at=None).exists():
            raise Refused(f"{stored} has a draft at the rate desk; publish or discard it first")
        else:
            succeeds = entry.succeeds or rates.succeeds
            moved = rates.copy_for(id=entry.id, start=entry.start, end=entry.end, succeeds=succeeds).as_json()
            dated = {key: moved.get(key) for key in ("start", "end", "succeeds", "step", "indexes")}
            schedules.revise_schedule(self.act, schedule=stored, changes=dated)
        schedules.publish_schedule(self.act, schedule=stored)
        self.contracts.schedules.append(stored.pk)

    def tariff(self, entry: book.ScheduleEntry, name: str, stored: Schedule | None) -> None:
        with within(name):
            text = tariff_text(file_bytes(self.folder / name))
            read_tariff(text)
        rates = stored.current.rates if stored and stored.current else None
        succeeds = entry.succeeds or (rates.succeeds if rates else None)
        if rates and (rates.formulas, rates.start, rates.end, rates.succeeds) == (
            text,
            entry.start,
            entry.end,
            succeeds,
        ):
            return
        if stored and stored.versions.filter(published_at=None).exists():
            raise Refused(f"{stored} has a draft at the rate desk; publish or discard it first")
        draft = schedules.write_tariff(
            self.act, id=entry.id, text=text, start=entry.start, end=entry.end, succeeds=succeeds
        )
        schedules.publish_schedule(self.act, schedule=draft.schedule)
        self.contracts.schedules.append(entry.id)

    def customer(self, entry: book.CustomerEntry) -> None:
        stored = Customer.objects.filter(pk=entry.id).first()
        required = _filled_in(entry, stored, {"name": "name", "kind": "kind"})
        records.save_customer(self.act, **dict(entry) | required)
        self.customers.add(entry.id)

    def meter(self, entry: book.MeterEntry) -> None:
        faults: list[str] = []
        meter = self.series.get(entry.id)
        if not meter or not meter.is_meter or entry.customer not in (None, meter.customer_id):
            stored, meter = meter, None
            with collecting(faults):
                if entry.customer and entry.customer not in self.customers:
                    records.existing(Customer, entry.customer, "customer")
                meter = self.series[entry.id] = records.checked_meter(entry.id, entry.customer, stored)
        with collecting(faults):
            if entry.file and (reading := self._read(entry, entry.file, Wanted(entry.id, is_meter=True))) and meter:
                self.incoming.append(Incoming(meter, reading.months, entry.file, reading.estimated))
        if faults:
            raise Refused(*faults)

    def meter_checks(self, entry: book.MeterEntry) -> None:
        """What the entry leaves out stays as it is. A capacity of 0, or a check meter of "", is none."""
        if meter := self.series.get(entry.id):
            capacity = meter.capacity_kw if entry.capacity_kw is None else entry.capacity_kw or None
            check = meter.check_meter if entry.check_meter is None else entry.check_meter
            set_meter_checks(self.act, meter=meter, capacity_kw=capacity, check_meter=check)

    def index(self, entry: book.IndexEntry) -> None:
        resolution: Any = (
            entry.resolution or Series.objects.filter(pk=entry.id).values_list("resolution", flat=True).first()
        )
        reading = self._read(entry, entry.file, Wanted(entry.id, False, resolution)) if entry.file else None
        if not resolution and not reading:
            raise Refused('a new index needs a file, or resolution = "hourly", "daily" or "step"')
        resolution = resolution or ("hourly" if reading and reading.is_hourly else "daily")
        index = records.save_index(self.act, id=entry.id, resolution=resolution)
        if entry.last_day:
            records.end_index(self.act, index=index, last_day=entry.last_day)
        if reading and entry.file:
            self.incoming.append(Incoming(index, reading.months, entry.file))

    def contract(self, entry: book.ContractEntry) -> None:
        """A whole entry replaces the contract's terms. One that leaves out any of its five keys adds to them."""
        stored = Contract.objects.filter(pk=entry.id).first()
        keys = {
            "customer": "customer_id",
            "schedule": "schedule_id",
            "product": "product",
            "start": "start",
            "end": "end",
        }
        kept = stored.terms if stored and not all(getattr(entry, key) for key in keys) else {}
        terms = kept | (entry.model_extra or {})
        self.contracts.save(self.place, id=entry.id, terms=terms, **_filled_in(entry, stored, keys))

    def adjustment(self, entry: book.AdjustmentEntry) -> None:
        """An entry with the kind and months of an earlier book's is that one. Each can be matched only once."""
        same = {"kind": entry.kind, "start": entry.start, "end": entry.end}
        like = Adjustment.recorded.filter(determination=None, **same).exclude(pk__in=self.adjustments)
        stored = next((each for each in like if each.value == entry.percent), like.first())
        saved = schedules.save_adjustment(
            self.act,
            adjustment=stored or Adjustment(),
            kind=entry.kind,
            value=entry.percent,
            start=entry.start,
            end=entry.end,
        )
        self.adjustments.add(saved.pk)
        saved.refresh_from_db()
        if not saved.stands and (ruling := Adjustment.objects.filter(determination__isnull=False, **same).first()):
            self.warnings.append(
                f"{self.place}: {ruling.determination} sets {plain(ruling.value)} % for these months. "
                "The book's figure counts only if that determination is withdrawn."
            )

    def sales(self, entry: book.ActivityEntry) -> None:
        contract = records.existing(Contract, entry.contract, "contract")
        with within(entry.file):
            activity.record_sales(self.act, contract=contract, sales=read_sales(file_bytes(self.folder / entry.file)))

    def movements(self, entry: book.ActivityEntry) -> None:
        contract = records.existing(Contract, entry.contract, "contract")
        with within(entry.file):
            activity.record_movements(
                self.act, contract=contract, movements=read_movements(file_bytes(self.folder / entry.file))
            )

    def refill(self, entry: book.RefillEntry) -> None:
        activity.save_refill(self.act, year=entry.year, percent=entry.percent)

    def relief(self, entry: book.ReliefEntry) -> None:
        contract = records.existing(Contract, entry.contract, "contract") if entry.contract else None
        activity.record_relief(self.act, reason=entry.reason, first=entry.first, last=entry.last, contract=contract)

    def payment(self, entry: book.PaymentEntry) -> None:
        customer = records.existing(Customer, entry.customer, "customer")
        pays = [(payments.numbered(customer, entry.bill), None)] if entry.bill else []
        paid: dict[str, Any] = {"date": entry.date, "amount": entry.amount, "reference": entry.reference}
        payments.record_payment(self.act, customer=customer, pays=pays, repeated=True, **paid)

    def _read(self, entry: book.SeriesEntry, name: str, wanted: Wanted) -> Reading:
        with within(name):
            if name not in self.files:
                # Entries for one file usually stand together, so only the last few stay parsed.
                self.files = dict(list(self.files.items())[-3:]) | {name: SeriesFile(self.folder / name)}
            reading = self.files[name].read(entry, wanted)
        self.warnings += (f"{name}: {warning}" for warning in reading.warnings)
        return reading
