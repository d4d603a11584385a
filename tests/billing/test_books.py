import csv
import json
import shutil

import pytest

from billing.models import Adjustment, Contract, Customer, Event, SeriesMonth
from tests.support.cases import BILLED, CASES, amounts, expected, folder_of
from tests.support.world import command

pytestmark = pytest.mark.usefixtures("books")


@pytest.fixture
def book(tmp_path):
    def write(text, **files):
        (tmp_path / "book.toml").write_text(text)
        for name, content in files.items():
            (tmp_path / f"{name}.csv").write_text(content)
        return tmp_path

    return write


@pytest.mark.parametrize("case", [*BILLED, "real-load"])
def test_each_case_is_billed_to_the_cent(case):
    months, bills = expected(case)
    command("load", folder_of(case))
    assert amounts(command("bill", *months, "--format", "json")) == bills


@pytest.mark.parametrize("case", BILLED)
def test_loading_a_book_again_changes_nothing(case):
    command("load", CASES / case)
    events = Event.objects.count()
    assert command("load", CASES / case) == "Nothing changed.\n"
    assert Event.objects.count() == events


def test_a_later_book_holds_only_what_it_changes(book):
    command("load", CASES / "first-bill")
    later = '[[meter]]\nid = "alder-north"\nfile = "fix.csv"\nunit = "kWh"\n[[contract]]\nid = "camas-slice"\nslice_percent = 1'
    command("load", book(later, fix="hour_ending,alder-north\n2002-04-01T02:00-08:00,22000.5\n"))
    assert command("series", "alder-north", "2002-04").splitlines()[:3] == [
        "hour_ending,alder-north",
        "2002-04-01T01:00-08:00,22728",
        "2002-04-01T02:00-08:00,22000.5",
    ]
    assert list(
        SeriesMonth.objects.filter(series="alder-north", month="2002-04").values_list("version", flat=True)
    ) == [1, 2]
    assert amounts(command("bill", "2002-04", "--format", "json"))["camas-slice", "2002-04"][0] == "1419430.00"


def test_a_faulty_book_is_refused_whole_with_every_fault(tmp_path):
    folder = shutil.copytree(CASES / "first-bill", tmp_path / "book")
    text = (folder / "book.toml").read_text().replace("ldd_percent = 5.5", "ldd_percnt = 5.5")
    text = text.replace("slice_percent = 0.82441", "slice_percent = 0.82441\ngreen_kwh = 1").replace(
        '"federal-output.csv"', '"gone.csv"'
    )
    (folder / "book.toml").write_text(text + '\n[[custmer]]\nid = "x"\n')
    (folder / "meters.csv").write_text((folder / "meters.csv").read_text().replace(",22934,", ",22x34,", 1))
    _, complaint = command("load", folder, refused=True)
    for fault in (
        '[[contract]] 2 "basalt-full-service": ldd_percnt: unknown key; the nearest known one is "ldd_percent"',
        "green_kwh: slice under PF-02 IV.G does not list GRSP II.N",
        "gone.csv: cannot be read",
        'custmer: unknown table; the nearest known one is "customer"',
        'meters.csv: row 4: "22x34" is not a number',
    ):
        assert fault in complaint
    assert not Customer.objects.exists() and not Contract.objects.exists() and not Event.objects.exists()


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("[[customer]\n", "not valid TOML"),
        ("", "is empty"),
        ('[customer]\nid = "a"', "under [[customer]]"),
        ('[[customer]]\nid = "a"\nname = "A"', "kind: is required"),
        ('[[customer]]\nid = "a/b"\nname = "A"\nkind = "public"', "letters, digits"),
        ('[[meter]]\nid = "m"', "customer: is required"),
        (
            '[[adjustment]]\nkind = "crac"\npercent = nan\nstart = "2002-04"\nend = "2002-13"',
            '"2002-13" is not a month',
        ),
        ('[[schedule]]\nid = "PF-02"\ncopy_of = "NR-02"\nstart = "2022-01"\nend = "2022-12"', "already a schedule"),
        (
            '[[loss_relief]]\nreason = "reliability"\nfirst = 2022-05-24T10:00:00\nlast = 2022-05-24T11:00:00',
            "needs its offset",
        ),
    ],
)
def test_a_fault_names_its_place_and_cure(book, text, fault):
    assert fault in command("load", book(text), refused=True)[1]


def test_two_like_adjustments_in_one_book_both_count(book):
    entry = '[[adjustment]]\nkind = "crac"\npercent = 2\nstart = "2002-04"\nend = "2003-03"\n'
    for _ in range(2):
        command("load", book(entry * 2))
    assert Adjustment.objects.count() == 2


def test_a_month_outside_the_schedules_dates_is_blocked(book):
    command("load", CASES / "first-bill")
    command("load", book('[[contract]]\nid = "camas-slice"\nend = "2007-09"'))
    output, _ = command("bill", "2006-10", "--format", "json", refused=True)
    assert "PF-02 runs from 2001-10 to 2006-09" in json.loads(output)["blocked"][0]["reason"]


def test_bills_print_as_a_table_and_as_csv():
    command("load", CASES / "first-bill")
    assert "$376,271.07" in command("bill", "2002-04")
    rows = command("bill", "2002-04", "--contract", "basalt-full-service", "--format", "csv").splitlines()
    last = list(csv.DictReader(rows))[-1]
    assert (last["amount"], last["citation"]) == ("-3300.83", "GRSP II.A")
    assert (
        'nearest known one is "camas-slice"' in command("bill", "2002-04", "--contract", "camas-slic", refused=True)[1]
    )
