"""Measure the parts named as arguments, or all of them."""

import json
import os
import platform
import random
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache
from itertools import product
from pathlib import Path
from statistics import median
from typing import Any

import urllib3

from portal.benchmark import rivals
from portal.benchmark.rules import slow_rules
from portal.benchmark.timing import cpu_seconds, median_ms, percentile
from tests.support.installation import Installation
from tests.support.servers import Postgres, Redis, free_port

DATABASES = ("SQLite", "PostgreSQL")
CLIENTS = 50
servers = ExitStack()


@cache
def postgres() -> Any:
    server = Postgres(durable=True)
    servers.callback(server.stop)
    return server


@contextmanager
def installed(database: str, *, queue: bool = False) -> Iterator[Any]:
    with ExitStack() as stack:
        settings = {"TAILRACE_API_RATE": "1000000", "TAILRACE_PATIENCE": "3600"}
        if database == "PostgreSQL":
            settings["DATABASE_URL"] = postgres().new_database()
        if queue:
            stack.callback((redis := Redis()).stop)
            settings["REDIS_URL"] = redis.url
        installation = Installation(Path(stack.enter_context(tempfile.TemporaryDirectory())), **settings)
        stack.callback(installation.close)
        installation.run("migrate")
        yield installation


def job(installation: Any, call: str) -> Any:
    return json.loads(
        installation.run("shell", "-v0", "-c", f"from portal.benchmark.jobs import *; {call}").stdout or "{}"
    )


def pricing() -> Iterator[str]:
    """In turns, so that a slow spell of the machine falls on both."""
    pysam = rivals.pysam()
    turns = [(rivals.ms_a_bill(rivals.tailrace, 20), rivals.ms_a_bill(pysam, 20)) for _ in range(50)]
    ours, theirs = map(median, zip(*turns, strict=True))
    yield f"Tailrace: {ours:.3f} ms a bill"
    yield f"PySAM: {theirs:.3f} ms a bill, {theirs / ours:.1f}× ours; its totals agree"
    yield f"eeco: {rivals.ms_a_bill(rivals.eeco(), 5):.1f} ms a bill; its totals agree"


def formulas() -> Iterator[str]:
    """In CPU time: the tiered example beside PySAM, in turns, and a run with a ratchet beside one without."""
    years = rivals.tiered(), rivals.pysam()
    turns = [[1000 * cpu_seconds(year) / 12 for year in years] for _ in range(300)]
    ours, theirs = map(median, zip(*turns, strict=True))
    yield f"The tiered example: {ours:.3f} ms a bill; PySAM: {theirs:.3f} ms, {theirs / ours:.2f}× ours"
    ran = []
    for ratchet in (False, True):
        with installed("SQLite") as installation:
            job(installation, f"seed_members(500, ratchet={ratchet})")
            ran.append(job(installation, "draft_twice()"))
    without, with_one = ran
    for turn in ("first", "again"):
        yield (
            f"{with_one['bills']:,} bills, drafted {turn}: {without[turn]:.2f} s, and {with_one[turn]:.2f} s with a "
            f"twelve-month ratchet, {with_one[turn] / without[turn]:.1f}×"
        )


def rules() -> Iterator[str]:
    return (f"{name}: {ms:.1f} ms" for name, ms in slow_rules().items())


def runs() -> Iterator[str]:
    for database, contracts in product(DATABASES, (1_000, 10_000)):
        with installed(database) as installation:
            job(installation, f"seed({contracts})")
            for kind in ("draft", "issue"):
                ran = job(installation, f"run({kind!r})")
                yield (
                    f"{database}, {kind} {ran['bills']:,}: {ran['ms']:.2f} ms each, {ran['ms'] / ran['pysam']:.1f}× "
                    f"PySAM's {ran['pysam']:.3f}; queries a batch {ran['queries']}; {ran['mb']} MB"
                )


def workers() -> Iterator[str]:
    spent = []
    for count in (1, 2):
        with installed("PostgreSQL", queue=True) as installation:
            job(installation, "seed(10_000)")
            for _ in range(count):
                installation.worker(concurrency=1)
            spent.append(job(installation, "run_on_workers()")["seconds"])
    yield f"10,000 contracts: {spent[0]:.1f} s on one worker and {spent[1]:.1f} s on two, {spent[0] / spent[1]:.2f}×"


def preview() -> Iterator[str]:
    for database in DATABASES:
        with installed(database) as installation:
            ran = job(installation, "seed(1000); preview()")
        yield f"{database}, {ran['bills']:,} issued bills: {ran['seconds']:.2f} s"


def loading() -> Iterator[str]:
    for database in DATABASES:
        tries = []
        for _ in range(5):
            with installed(database) as installation:
                tries.append(job(installation, "load(1000)"))
        stored, ours, plain = (median(ran[figure] for ran in tries) for figure in ("stored", "ours", "plain"))
        yield f"{database}, {stored:,} meter-months: {ours:.2f} s, {ours / plain:.1f}× csv and Decimal ({plain:.2f} s)"


def largest_file() -> Iterator[str]:
    with installed("SQLite") as installation:
        ran = job(installation, "load_largest()")
    yield f"{ran['whole']:,} whole meter-months from 5-minute rows: {ran['seconds']:.0f} s, {ran['mb']:,} MB"


def pages() -> Iterator[str]:
    for database in DATABASES:
        with installed(database, queue=database == "PostgreSQL") as installation:
            token = job(installation, "seed(1000, 61); history(61)")["token"]
            for page, (queries, ms) in job(installation, f"pages({token!r})").items():
                yield f"{database}, {page}: p95 {ms:.0f} ms, {queries} queries"
            if database == "PostgreSQL":
                yield _crowd(installation, token)


def _crowd(installation: Any, token: str, duration: int = 20) -> str:
    """Clients that read bills without a pause, while a worker drafts a month again and again."""
    address = f"127.0.0.1:{free_port()}"
    server = installation.start(
        sys.executable, "-m", "gunicorn", "portal.wsgi", "--workers=2", "--threads=4", f"--bind={address}"
    )
    installation.printed(server, "Booting")
    installation.worker(concurrency=1)
    installation.start(
        *installation.program, "shell", "-c", "from portal.benchmark.jobs import *\nwhile True: run_on_workers()"
    )
    pool, end = urllib3.PoolManager(maxsize=CLIENTS, retries=False), time.monotonic() + duration

    def client(seed: int) -> list[tuple[int, float]]:
        dice, reads = random.Random(seed), []
        while (began := time.monotonic()) < end:
            answer = pool.request(
                "GET",
                f"http://{address}/api/v1/bills/{dice.randint(1, 60_000)}/",
                headers={"Authorization": f"Bearer {token}"},
            )
            reads.append((answer.status, time.monotonic() - began))
        return reads

    with ThreadPoolExecutor(CLIENTS) as threads:
        reads = [read for each in threads.map(client, range(CLIENTS)) for read in each]
    errors, p95 = sum(status != 200 for status, _ in reads), 1000 * percentile([spent for _, spent in reads], 95)
    return (
        f"{CLIENTS} clients during a run: {len(reads) / duration:.0f} bills a second, p95 {p95:.0f} ms, {errors} errors"
    )


def start_up() -> Iterator[str]:
    with installed("SQLite") as installation:
        yield f"`bill` on an empty database: {median_ms(lambda: installation.run('bill', '2002-04'), 5):.0f} ms"
        month = job(installation, "seed(1); issue_last()")["month"]
        evidence = installation.home / "evidence.zip"
        installation.run("evidence", "c00000", month, "--out", evidence)
        yield f"`verify` of a full-service bill: {median_ms(lambda: installation.run('verify', evidence), 9):.0f} ms"


PARTS: dict[str, Callable[[], Iterator[str]]] = {
    part.__name__: part
    for part in (pricing, formulas, rules, runs, workers, preview, loading, largest_file, pages, start_up)
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - PARTS.keys():
        sys.exit(f"There is no part {', '.join(unknown)}; choose from {', '.join(PARTS)}.")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    with servers:
        for name in sys.argv[1:] or PARTS:
            print(f"\n{name}")
            for line in PARTS[name]():
                print(f"  {line}", flush=True)
