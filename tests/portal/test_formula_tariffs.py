import json
import re
from decimal import Decimal

import pytest

from billing.documents.formats import evidence_of
from billing.models import Bill, Contract, Schedule
from billing.queries.corrections import correction_of
from rates.hours import Month
from tests.support.cases import CASES, ROOT, amounts, expected
from tests.support.installation import Installation
from tests.support.world import amend, block, command, draft, issue, load, person, readings

MONTHS = APRIL, MAY, JUNE = Month(2002, 4).through(Month(2002, 6))
TARIFF = """
title = "A ratchet"
source = "A test"
[products.member]
title = "Member service"
terms.delivered = { title = "Member meters", kind = "meters" }
terms.energy_table = { title = "Multiple", default = 1 }
terms.fee = { title = "Fee", unit = "$", default = 0 }
steps.peak = { title = "Peak", formula = "highest(delivered) * energy_table" }
[[products.member.lines]]
code = "demand"
description = "Demand"
quantity = "max(peak, past_highest(peak, 2))"
unit = "kW"
rate = "2"
rate_unit = "$/kW-month"
citation = "1"
[[products.member.lines]]
code = "fixed"
description = "Fixed"
quantity = "0"
unit = "kWh"
amount = "fee"
rate_unit = "mills/kWh"
citation = "2"
"""
SCHEDULE = '[[schedule]]\nid = "R"\nfile = "r.toml"\nstart = "2002-04"\nend = "2003-03"\n'
BOOK = f"""{SCHEDULE}
[[customer]]
id = "alder"
name = "Alder"
kind = "public"
[[meter]]
id = "in"
customer = "alder"
[[contract]]
id = "member"
customer = "alder"
schedule = "R"
product = "member"
start = "2002-04"
end = "2003-03"
delivered = ["in"]
"""


@pytest.fixture
def member(books, tmp_path):
    (tmp_path / "r.toml").write_text(TARIFF)
    load(tmp_path, BOOK)
    for month, kwh in zip(MONTHS, (100, 50, 70), strict=True):
        readings("in", month, kwh)
    return Contract.objects.get()


def totals():
    return [bill.total for bill in Bill.objects.latest_revisions().order_by("month")]


def test_a_correction_reaches_the_months_that_look_back_at_it(member):
    issued = issue(*MONTHS, day="2002-07-10")
    assert totals() == [200, 200, 200]
    readings("in", APRIL, 60)
    assert totals() == [120, 120, 140]
    causes = correction_of(Bill.objects.latest_revisions().get(month=JUNE)).causes
    assert [(each.input, each.lines) for each in causes] == [
        ("An earlier month that this one looks back at: Peak in 2002-04, from 100 to 60", ["Demand"])
    ]
    assert [evidence_of(bill).differences() for bill in issued] == [[], [], []]


def test_a_correction_names_terms_by_their_titles_and_only_the_months_that_moved(member):
    issue(*MONTHS, day="2002-07-10")
    amend(member, "2002-05", energy_table=3, fee=1)
    assert [each.input for each in correction_of(Bill.objects.latest_revisions().get(month=JUNE)).causes] == [
        "The contract: Multiple, Fee",
        "An earlier month that this one looks back at: Peak in 2002-05, from 50 to 150",
    ]


def test_a_look_back_that_comes_with_new_rates_is_no_cause_of_its_own(member, tmp_path):
    issue(*MONTHS, day="2002-07-10")
    (tmp_path / "r.toml").write_text(TARIFF.replace("peak", "top").replace('rate = "2"', 'rate = "3"'))
    load(tmp_path, SCHEDULE)
    causes = correction_of(Bill.objects.latest_revisions().get(month=JUNE)).causes
    assert [(each.input, each.lines) for each in causes] == [("The rates of R", ["Demand"])]


def test_an_earlier_month_counts_under_its_own_terms(member):
    draft(*MONTHS)
    amend(member, "2002-05", "2002-05", energy_table=3)
    assert totals() == [200, 300, 300]


def test_a_gap_in_an_earlier_month_blocks_and_is_named(member):
    readings("in", Month(2002, 8), 1)
    [bill] = draft(Month(2002, 8))
    assert "peak in 2002-07" in bill.reason and "in has no reading for 744 of 744 hours" in bill.reason


def test_a_successor_takes_over_and_needs_its_name_in_the_earlier_tariff(member, tmp_path):
    draft(*MONTHS)
    (tmp_path / "s.toml").write_text(TARIFF.replace('rate = "2"', 'rate = "3"'))
    successor = '[[schedule]]\nid = "S"\nfile = "s.toml"\nstart = "2002-06"\nend = "2003-03"\nsucceeds = "R"'
    load(tmp_path, successor)
    assert totals() == [200, 200, 300]
    (tmp_path / "r.toml").write_text(TARIFF.replace("peak", "top"))
    load(tmp_path, SCHEDULE)
    assert "R has no such step or line" in Bill.objects.get(month=JUNE).reason


def test_a_copy_keeps_the_formulas(member, tmp_path):
    load(tmp_path, '[[schedule]]\nid = "C"\ncopy_of = "R"\nstart = "2002-06"\nend = "2003-03"\nsucceeds = "R"')
    [bill] = draft(JUNE)
    assert (bill.schedule_version.schedule_id, bill.total) == ("C", 200)


def test_a_revision_that_drops_a_product_blocks_its_bills(member, tmp_path):
    draft(APRIL)
    (tmp_path / "r.toml").write_text(TARIFF.replace("products.member", "products.other"))
    load(tmp_path, SCHEDULE)
    assert 'R offers other, not "member"' in Bill.objects.get().reason


def test_a_contract_moves_from_a_built_in_tariff_by_amendment(member):
    contract = block(id="moving")
    amend(
        contract,
        "2002-05",
        schedule="R",
        product="member",
        drop=["block_hlh_kw", "block_llh_kw"],
        energy_table=2,
        delivered=["in"],
    )
    assert [bill.total for bill in draft(APRIL, MAY) if bill.contract == contract] == [Decimal("9605.34"), 200]


def test_a_step_index_holds_from_an_earlier_month(member, tmp_path):
    read = TARIFF.replace('rate = "2"', 'rate = "mean(fuel)"') + '[series]\nfuel = { title = "Fuel", id = "fuel" }'
    (tmp_path / "r.toml").write_text(read)
    (tmp_path / "fuel.csv").write_text("date,fuel\n2002-03-15,4\n")
    load(tmp_path, SCHEDULE + '[[index]]\nid = "fuel"\nresolution = "step"\nfile = "fuel.csv"')
    [bill] = issue(APRIL)
    assert (bill.total, evidence_of(bill).differences()) == (400, [])


@pytest.mark.parametrize(
    ("tariff", "book", "fault"),
    [
        (
            TARIFF.replace("(delivered)", "(deliverd)"),
            BOOK,
            "r.toml: product member, step peak, formula: at character 9",
        ),
        (TARIFF, BOOK + "feee = 1", 'feee: unknown key; the nearest known one is "fee"'),
        (TARIFF, BOOK + "ldd_percent = 1", "ldd_percent: member under R has no such term"),
        (TARIFF, BOOK + 'fee = ["in"]', "fee: must be a number"),
        (TARIFF, BOOK + 'fee = "x"', 'fee: "x" is not a number'),
        (TARIFF, BOOK.replace('["in"]', "3"), "delivered: must be a list of meters"),
        (TARIFF, BOOK.replace('["in"]', '["out"]'), 'alder has no meter "out"'),
        (TARIFF, BOOK.replace('delivered = ["in"]', ""), "delivered: is required"),
        (TARIFF, BOOK.replace('schedule = "R"', 'schedule = "PF-02"'), 'not "member"'),
        ('buyers = ["federal"]' + TARIFF, BOOK, "to federal customers"),
        (
            TARIFF.replace('"fee"', '"total(x)"') + '[series]\nx = { title = "X", id = "in" }',
            BOOK,
            "a customer's meter",
        ),
    ],
    ids=range(11),
)
def test_a_faulty_book_is_refused_whole(books, tmp_path, tariff, book, fault):
    (tmp_path / "r.toml").write_text(tariff)
    assert fault in load(tmp_path, book, refused=True)[1]
    assert not Schedule.objects.filter(pk="R").exists()


def test_every_page_that_a_formula_bill_leads_to_opens(member, client, api):
    amend(member, "2002-04", fee=5)
    issue(APRIL, MAY)
    readings("in", APRIL, 60)
    draft(JUNE)
    command("bill", JUNE, "--format", "csv")
    assert "Fixed" in command("bill", JUNE)
    waiting = ["/contracts/member/", "/schedules/R/", "/bills/", "/api/v1/schedules/R/", "/api/v1/contracts/member/"]
    waiting += [f"/{root}bills/{bill.pk}/" for bill in Bill.objects.filter(month=MAY) for root in ("", "api/v1/")]
    for role in ("analyst", "rate-admin"):
        client.force_login(user := person(role))
        paths, program = list(waiting), api(user)
        for path in paths:
            response = (program if path.startswith("/api/") else client).get(path)
            assert response.status_code == 200 if path in waiting else response.status_code < 500, path
            if path in waiting and not response.streaming:
                found = re.findall(r'href="(/(?:contracts|bills|schedules)/[^"#&]+)"', response.content.decode())
                paths += [each for each in dict.fromkeys(found) if each not in paths]
        assert len(paths) > len(waiting) + 10


def test_the_contract_form_is_made_from_the_tariffs_terms(member, client):
    client.force_login(person("analyst"))
    page = client.get("/contracts/member/amend/").content.decode()
    assert "Member meters" in page and "Fee ($)" in page


def test_price_needs_no_installation_and_stores_nothing(tmp_path):
    months, bills = expected("formulas")
    installation = Installation(tmp_path / "home", DATABASE_URL=f"sqlite:///{tmp_path}/real.sqlite3")
    printed = installation.run("price", CASES / "formulas", *months, "--format", "json").stdout
    assert amounts(printed) == bills
    assert [path.name for path in tmp_path.rglob("*")] == ["home"]


def test_the_manuals_tariff_gives_the_manuals_bill(books, tmp_path):
    tariff, book = re.findall(r"```toml\n(.*?)```", (ROOT / "docs/formulas.md").read_text(), re.S)[:2]
    (tmp_path / "flat.toml").write_text(tariff)
    load(tmp_path, book)
    [bill] = json.loads(command("bill", "2026-01", "--issue", "--format", "json"))["bills"]
    assert bill["total"] == "50964.00"  # 416 heavy hours × 2,000 kW × 55 mills + 328 × 2,000 × 9 = 51,664, less 700


def test_a_what_if_looks_back_at_the_months_as_it_reprices_them(member, api):
    issue(*MONTHS, day="2002-07-10")

    def repriced(first):
        found = api(analyst).get(f"contracts/member/what-if/?first={first}&last=2002-06&energy_table=2").json()
        return [each["repriced"] for each in found["months"]]

    analyst = person("analyst")
    assert repriced(APRIL) == ["400.00"] * 3
    assert repriced(MAY) == ["200.00", "280.00"]


def test_a_correction_says_when_the_product_changed_with_the_terms(member):
    issue(APRIL)
    sizes = {"block_hlh_kw": 1, "block_llh_kw": 1, "energy_table": "five-year"}
    amend(member, "2002-04", schedule="PF-02", product="block", drop=["delivered"], **sizes)
    assert correction_of(Bill.objects.get(revision=1)).causes[0].input.startswith("The contract: Product, ")
