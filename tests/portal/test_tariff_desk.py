import html
from datetime import UTC, datetime
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from billing.models import Bill, Contract, Event, Schedule
from billing.queries.changes import in_words
from billing.queries.desk import Change
from portal.demo.build import Demo, make_logins
from portal.demo.tiered import bill_under_tiered_rates
from rates.formulas.tariff import read_tariff
from rates.hours import MONTH_NAMES
from tests.portal.test_formula_tariffs import APRIL, MAY, MONTHS, TARIFF, member, totals  # noqa: F401
from tests.support.world import block, draft, full_service, issue, person

pytestmark = pytest.mark.usefixtures("member")
DEARER = TARIFF.replace('rate = "2"', 'rate = "3"')
FLAT = """title = "Flat"
source = "A test"
[rates]  # as the board set them
items = { title = "Capacity", value = { default = 2, "2002-06" = 9 } }
[products.flat]
title = "Flat"
terms.block_hlh_kw = { title = "Block" }
[[products.flat.lines]]
code = "capacity"
description = "Capacity"
quantity = "block_hlh_kw"
unit = "kW"
rate = "items"
rate_unit = "$/kW"
citation = "1"
"""


@pytest.fixture
def admin():
    return person("rate-admin")


def text_of(response):
    return html.unescape(response.content.decode())


def test_a_faulty_upload_opens_in_the_editor_and_is_mended_there(client, admin):
    client.force_login(admin)
    assert "composite_rate" in text_of(client.get("/schedules/+/?example=tiered"))
    faulty, named = TARIFF.replace("(delivered)", "(deliverd)"), {"id": "N", "start": "2002-04", "end": ""}
    page = text_of(client.post("/schedules/+/", named | {"file": SimpleUploadedFile("n.toml", faulty.encode())}))
    assert faulty in page and "step peak, formula: at character 9" in page
    assert "already a schedule" in text_of(client.post("/schedules/+/", named | {"id": "R", "text": TARIFF}))
    assert client.post("/schedules/+/", named | {"text": TARIFF.replace("\n", "\r\n")}).status_code == 302
    assert text_of(client.get("/schedules/N/file/")) == TARIFF


def test_the_editor_prices_a_month_and_saves_only_when_asked(client, admin):
    draft(*MONTHS)
    client.force_login(admin)
    opened = client.get("/schedules/R/draft/").context["sheet"].opened
    form = {"opened": opened, "text": DEARER, "start": "2002-04", "end": "2003-03", "customer": "alder", "month": MAY}
    page = text_of(client.post("/schedules/R/draft/", form | {"preview": ""}))
    assert "$300.00" in page and DEARER in page  # April's 100 kW, by the ratchet
    assert Schedule.objects.get(pk="R").versions.count() == 1
    assert client.post("/schedules/R/draft/", form).status_code == 302
    assert "Product member, demand, rate" in text_of(client.get("/schedules/R/?version=2"))
    assert "$900.00" in text_of(client.get("/schedules/R/impact/?first=2002-04&last=2002-06"))
    client.post("/schedules/R/publish/")
    assert totals() == [300, 300, 300]


def test_a_tariff_is_tried_on_terms_that_no_contract_has(api, admin):
    def tried(**more):
        return api(admin).post("try-tariff/", {"text": FLAT, "customer": "alder", "month": "2002-04"} | more)

    assert "block_hlh_kw: is required" in tried().json()["blocked"]
    assert tried(terms={"block_hlh_kw": "7"}).json()["total"] == "14.00"
    assert tried(terms="block_hlh_kw = 7", month="2010-01").json()["total"] == "14.00"
    assert [tried(**each).status_code for each in ({"terms": {"x": 1}}, {"terms": "="}, {"product": "x"})] == [400] * 3


def test_a_tariff_is_tried_only_on_meters_that_a_contract_could_name(api, admin):
    full_service("birch")

    def tried(*meters):
        form = {"text": TARIFF, "customer": "alder", "month": "2002-04", "terms": {"delivered": meters}}
        return api(admin).post("try-tariff/", form)

    for meter in ("birch-in", "federal-output", "inn"):
        assert tried(meter).status_code == 400 and "alder has no meter" in tried(meter).text
    assert tried("in", {"meter": "birch-in", "factor": "-0.01"}).json()["total"] == "180.00"


def test_a_publication_is_told_by_what_it_changes_in_the_tariff(api, admin):
    api(admin).post("schedules/R/tariff/", {"text": DEARER})
    api(admin).post("schedules/R/publish/", {})
    first, second = map(
        in_words, Event.objects.filter(action="schedule.published", subject__startswith="R,").order_by("pk")
    )
    assert second.changes == [Change("Product member, demand, rate", "2", "3")]
    assert Change("Product member, peak, formula", "", "highest(delivered) * energy_table") in first.changes


def test_the_impact_of_formulas_on_a_built_in_schedule(api, admin):
    size, program = Decimal(block(id="moving").terms["block_hlh_kw"]), api(admin)
    new = {"id": "F", "text": FLAT, "start": "2003-10", "succeeds": "PF-02"}
    assert program.post("schedules/", new).status_code == 201
    found = program.get("schedules/F/impact/?first=2002-04&last=2002-04").json()
    assert (found["total"]["before"], Decimal(found["total"]["after"])) == ("9605.34", size * 2)
    assert "moving: It is priced as flat, not block." in found["assumed"]


def test_a_customer_reads_the_published_tariff_and_no_draft(client, api, admin):
    assert api(admin).post("schedules/R/tariff/", {"text": DEARER}).status_code == 200
    client.force_login(viewer := person("viewer", "alder"))
    page = text_of(client.get("/schedules/R/"))
    assert "max(peak, past_highest(peak, 2))" in page and "Heavy hours" not in page
    assert text_of(client.get("/schedules/R/file/")) == api(viewer).get("schedules/R/file/").text == TARIFF
    assert client.get("/schedules/R/file/?version=2").status_code == 404


def test_pasted_rates_change_nothing_else_in_the_file(client, api, admin):
    program = api(admin)
    program.post("schedules/", {"id": "F", "text": FLAT, "start": "2002-04"})
    cells = "Month\tCapacity\n" + "".join(f"{name}\t-1.10\n" for name in MONTH_NAMES)
    pasted = program.post("schedules/F/paste/", {"text": cells}).json()
    assert pasted["rates"]["formulas"] == FLAT.replace('2, "2002-06"', "-1.1, 2002-06")
    assert "2002-06" in pasted["warnings"][0]
    client.force_login(admin)
    assert "2002-06 9; otherwise -1.1" in text_of(client.get("/schedules/F/"))


def test_the_contract_and_amendment_forms_take_a_tariffs_own_terms(client):
    client.force_login(person("analyst"))
    form = {"customer": "alder", "schedule": "R", "product": "member", "start": "2002-04", "delivered": "in"}
    made = client.post("/contracts/+/terms/", form | {"id": "second", "end": "2002-06", "fee": "5"})
    assert made.status_code == 302, made.context["faults"]
    amended = client.post(
        "/contracts/second/amend/", form | {"start": "2002-05", "energy_table": "3", "reason": "Grew"}
    )
    assert amended.status_code == 302, amended.context["faults"]
    assert [bill.total for bill in draft(APRIL, MAY) if bill.contract_id == "second"] == [205, 300]


def test_a_what_if_offers_a_tariffs_own_terms(client, api):
    issue(APRIL)
    client.force_login(user := person("analyst"))
    path = "contracts/member/what-if/?first=2002-04&last=2002-04&product=member&energy_table=2&fee=7"
    page = text_of(client.get(f"/{path}"))
    assert "$407.00" in page and "Fee ($)" in page and "Slice (%)" not in page
    assert api(user).get(path).json()["total"]["repriced"] == "407.00"


def test_the_demo_bills_two_customers_under_the_tiered_example():
    make_logins("a long made-up password")
    bill_under_tiered_rates(Demo(datetime(2026, 4, 15, 20, tzinfo=UTC)))
    bills = Bill.objects.issued().filter(contract__in=Contract.objects.filter(schedule="TIERED"))
    assert [bill.total > 0 for bill in bills] == [True, True]


def test_a_bare_name_in_another_unit_draws_a_warning():
    text = """title = "T"\nsource = "S"\n[rates]\nprice = { title = "P", unit = "cents/kWh", value = 5 }
[products.p]\ntitle = "P"\n[[products.p.lines]]\ncode = "energy"\ndescription = "E"\nquantity = "hours"\nunit = "kWh"
rate = "price"\nrate_unit = "mills/kWh"\ncitation = "1"
"""
    assert list(read_tariff(text).products["p"].unit_warnings()) == [
        "p, line energy: its rate is in mills/kWh, but price is in cents/kWh; it is not converted."
    ]
    assert not list(read_tariff(text.replace("cents", "mills")).products["p"].unit_warnings())
