"""The parts that need a database. Each runs in a process of its own, and prints its figures as JSON."""

import csv
import json
import random
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, timedelta
from decimal import Decimal
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import mean
from typing import Any

from django.conf import settings
from django.db import connection, reset_queries, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from billing.models import Batch, Bill, Contract, Customer, Run, Schedule, Series, SeriesMonth, User
from billing.models.series import pack
from billing.operations import schedules
from billing.operations.act import Act
from billing.operations.batches import work_batch
from billing.operations.books import load_book
from billing.operations.runs import start_run
from portal.accounts.tokens import make_token
from portal.benchmark import rivals
from portal.benchmark.timing import cpu_seconds, percentile, seconds
from portal.demo import shapes
from rates.formulas.tariff import EXAMPLES
from rates.hours import Month, stamp, start_of
from rates.series import FEDERAL_OUTPUT

LAST = Month.of(timezone.localdate()) - 1
TURNS = 20
TERMS = {"energy_table": "five-year", "ldd_percent": "3.5", "cr_annual_kwh": "805000000"}
PAGES = {
    "analyst": "/ /bills/ /bills/?q=500 /bills/{bill}/ /customers/ /contracts/ /series/ /entries/ /receivables/ /events/ /runs/",
    "manager": "/ /bills/ /bills/{bill}/ /customers/c00000/statement/",
}
LISTS = "bills/ bills/?customer=c00500 bills/{bill}/ customers/ contracts/ series/ entries/ events/"


def report(**figures: Any) -> None:
    print(json.dumps(figures))


def _now() -> Act:
    return Act(None, timezone.now())


def _peak_mb() -> int:
    """Of this process alone: getrusage counts its parent's peak too."""
    return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) >> 10


def _loads(month: Month, count: int) -> Iterator[list[int]]:
    """A hundred seeded shapes, in turn."""
    loads = [shapes.hourly(str(number), month.hours, 5_000_000 + 900_000 * number) for number in range(min(count, 100))]
    return (loads[number % 100] for number in range(count))


@transaction.atomic
def seed(contracts: int, months: int = 1) -> None:
    """Full-service contracts with two discounts, each with its own customer and meter."""
    act, first = _now(), LAST - months + 1
    copy = schedules.copy_schedule(act, id="PF", copy_of="PF-02", start=first, end=LAST)
    schedules.publish_schedule(act, schedule=copy.schedule)
    _sign(contracts, first, "PF", "full-service", lambda id: TERMS | {"delivered": [id]})


@transaction.atomic
def seed_members(contracts: int, *, ratchet: bool) -> None:
    """Thirteen months under the cooperative example, whose demand looks back twelve months or not at all."""
    first, text = LAST - 12, (EXAMPLES / "cooperative.toml").read_text("utf-8")
    before, look_back, after = text.partition("past_highest(peak, 11)")
    if not look_back:
        raise SystemExit("The cooperative example has no ratchet to time.")
    text = f"{before}{'past_highest(peak, 12)' if ratchet else 'peak'}{after}"
    draft = schedules.write_tariff(_now(), id="COOPERATIVE", text=text, start=first, end=LAST)
    schedules.publish_schedule(_now(), schedule=draft.schedule)
    _sign(contracts, first, "COOPERATIVE", "member", lambda id: {"load": [id]})


def _sign(contracts: int, first: Month, schedule: str, product: str, terms: Callable[[str], Mapping[str, Any]]) -> None:
    act, ids = _now(), [f"c{number:05}" for number in range(contracts)]
    Customer.objects.bulk_create(Customer(id=id, name=f"Utility {id}", kind="public", updated_at=act.at) for id in ids)
    Series.objects.bulk_create(Series(id=id, kind="meter", customer_id=id) for id in ids)
    alike = {"schedule_id": schedule, "product": product, "start": first, "end": LAST, "updated_at": act.at}
    Contract.objects.bulk_create(Contract(id=id, customer_id=id, terms=terms(id), **alike) for id in ids)
    for month in first.through(LAST):
        loads = zip((FEDERAL_OUTPUT, *ids), _loads(month, contracts + 1), strict=True)
        rows = (
            SeriesMonth(series_id=id, month=month, version=1, data=pack(load), gaps=0, created_at=act.at)
            for id, load in loads
        )
        SeriesMonth.objects.bulk_create(rows, batch_size=500)
    if connection.vendor == "postgresql":
        connection.cursor().execute("ANALYZE")


def run(kind: Run.Kind = Run.Kind.DRAFT) -> None:
    """Read, price and store a month in this process. PySAM is timed after each batch, so a slow spell falls on both.

    It has a process of its own: its speed varies twofold with the state in which other work leaves the heap.
    """
    with ProcessPoolExecutor(1, get_context("spawn")) as apart:
        apart.submit(rivals.pysam_seconds, 1).result()
        counts, theirs, began = [], [], time.perf_counter()
        for id in start_run(_now(), months=[LAST], kind=kind, dispatch=False).batches.values_list("pk", flat=True):
            counts.append(_queries_of(partial(work_batch, _now(), id)))
            theirs.append(apart.submit(rivals.pysam_seconds, TURNS).result())
        spent = time.perf_counter() - began - sum(theirs)
    bills = Bill.objects.filter(total_cents__gt=0).count()
    report(
        ms=1000 * spent / bills,
        pysam=1000 * mean(theirs) / TURNS / len(rivals.YEAR),
        bills=bills,
        queries=sorted(set(counts)),
        mb=_peak_mb(),
    )


def _queries_of(work: Callable[[], object]) -> int:
    queries = []

    def counted(execute: Callable[..., Any], *query: Any) -> Any:
        queries.append(query[0])
        return execute(*query)

    with connection.execute_wrapper(counted):
        work()
    return len(queries)


def draft_twice() -> None:
    """CPU seconds to draft a month in a new process, and again with what it has kept of the earlier months."""

    def draft() -> None:
        for id in start_run(_now(), months=[LAST], dispatch=False).batches.values_list("pk", flat=True):
            work_batch(_now(), id)

    report(first=cpu_seconds(draft), again=cpu_seconds(draft), bills=Bill.objects.filter(total_cents__gt=0).count())


def run_on_workers(month: str = str(LAST)) -> None:
    began = time.perf_counter()
    batches = start_run(_now(), months=[Month.parse(month)]).batches
    while batches.filter(state=Batch.State.WAITING).exists():
        time.sleep(0.1)
    report(seconds=time.perf_counter() - began)


def issue_last() -> None:
    start_run(_now(), months=[LAST], kind=Run.Kind.ISSUE)
    report(month=str(LAST))


def preview() -> None:
    """A dry run, through the API, of publishing a rate that moves every issued bill. The median of three."""
    start_run(_now(), months=[LAST], kind=Run.Kind.ISSUE)
    changes = {"figures": {"load_variance": "0.85"}}
    schedules.revise_schedule(_now(), schedule=Schedule.objects.get(pk="PF"), changes=changes)
    user = User.objects.create_user("rate-admin", role="rate-admin")
    token = make_token(_now(), user=user, name="bench", scopes=["write"], days=1)[1]
    client, moved = Client(headers={"Authorization": f"Bearer {token}", "Host": "localhost"}), []
    connection.cursor().execute("ANALYZE")

    def ask() -> None:
        moved.append(len(client.post("/api/v1/schedules/PF/publish/?dry_run=true").json()["issued_bills"]))

    report(seconds=percentile([seconds(ask) for _ in range(3)], 50), bills=min(moved))


def _write_book(ids: list[str]) -> None:
    entries = (f'[[meter]]\nid = "{id}"\ncustomer = "c"\nfile = "meters.csv"\nunit = "kWh"\n' for id in ids)
    (settings.HOME / "book.toml").write_text('[[customer]]\nid = "c"\nname = "C"\nkind = "public"\n' + "".join(entries))


def load_largest() -> None:
    """A year of 5-minute readings for 100 meters, a row to a reading."""
    ids, dice, first = [f"m{number}" for number in range(100)], random.Random(1), start_of(Month(2023, 1).hours.start)
    ends = [(first.astimezone(UTC) + timedelta(minutes=5 * step)).isoformat() for step in range(1, 365 * 288 + 1)]
    with (settings.HOME / "meters.csv").open("w") as file:
        file.write("interval_ending,meter,kWh\n")
        file.writelines(f"{end},{id},{900 + dice.getrandbits(8)}\n" for id in ids for end in ends)
    _write_book(ids)
    spent = seconds(lambda: load_book(_now(), folder=settings.HOME))
    report(whole=SeriesMonth.objects.filter(gaps=0).count(), seconds=spent, mb=_peak_mb())


def load(meters: int) -> None:
    """A book of one plain file, a column to a meter, against reading that file and converting its numbers."""
    folder, ids = Path(settings.HOME), [f"m{number}" for number in range(meters)]
    with (folder / "meters.csv").open("w") as file:
        columns = ([f"{value // 1000}.{value % 1000:03}" for value in values] for values in _loads(LAST, meters))
        csv.writer(file).writerows([("hour_ending", *ids), *zip(map(stamp, LAST.hours), *columns, strict=True)])
    _write_book(ids)

    def convert() -> object:
        with (folder / "meters.csv").open() as file:
            _, *rows = csv.reader(file)
            return [list(map(Decimal, row[1:])) for row in rows]

    plain, ours = min(seconds(convert) for _ in range(3)), seconds(lambda: load_book(_now(), folder=folder))
    report(stored=SeriesMonth.objects.count(), ours=ours, plain=plain)


def history(months: int) -> None:
    """Issue every month but the last, and make a login for each side."""
    for id in start_run(
        _now(), months=(LAST - months + 1).through(LAST - 1), kind=Run.Kind.ISSUE, dispatch=False
    ).batches.values_list("pk", flat=True):
        work_batch(_now(), id)
    User.objects.create_user("manager", role="manager").customers.add("c00000")
    analyst = User.objects.create_user("analyst", role="analyst")
    connection.cursor().execute("ANALYZE")
    report(token=make_token(_now(), user=analyst, name="bench", scopes=["read"], days=1)[1])


def pages(token: str, times: int = 20) -> None:
    bill = Bill.objects.issued().filter(customer="c00000").values_list("pk", flat=True)[0]
    visits = [
        ("API", Client(headers={"Authorization": f"Bearer {token}"}), f"/api/v1/{path}") for path in LISTS.split()
    ]
    for role, paths in PAGES.items():
        client = Client()
        client.force_login(User.objects.get(username=role))
        visits += [(role, client, path) for path in paths.split()]
    figures = {}
    for who, client, path in visits:

        def visit(client: Client = client, url: str = path.format(bill=bill)) -> None:
            if (status := client.get(url, headers={"Host": "localhost"}).status_code) != 200:
                raise SystemExit(f"{url} answered {status}.")

        visit()
        reset_queries()
        with CaptureQueriesContext(connection) as captured:
            visit()
        figures[f"{who} {path}"] = (len(captured), 1000 * percentile([seconds(visit) for _ in range(times)], 95))
    report(**figures)
