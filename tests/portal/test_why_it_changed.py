"""Why a bill differs from another month's, why it was corrected, and why it is out of date."""

import io
from decimal import Decimal

import pytest
from pypdf import PdfReader

from billing.documents.formats import FORMATS
from billing.models import Bill
from billing.operations.voiding import void_bill
from tests.portal.test_invoices import BILLER
from tests.support.world import APRIL, SYSTEM, amend, block, contract, full_service, issue, person, readings

MAY = APRIL + 1
pytestmark = pytest.mark.usefixtures("books")


@pytest.fixture
def viewer():
    return person("viewer", "alder")


@pytest.fixture
def may():
    """432 heavy hours at 13.13 and 312 light at 7.25, after April's 416 at 13.18 and 303 at 8.82; $1.43 a kW after $1.45."""
    block(green_kwh={"may": 1000}, green_mills=10)
    return issue(APRIL, MAY)[1]


def test_two_sentences_give_the_causes_and_add_up(may, viewer, api, browse):
    _, heavy, _, green, total = api(viewer).get(f"bills/{may.pk}/change/").json()
    assert total["why"] == (
        "May 2002 cost $231.18 (2.4 %) less than April 2002, chiefly because the rate for “Energy, light load hours” "
        "fell from 8.82 to 7.25 mills/kWh (−$489.84). Besides that, the quantity of “Energy, heavy load hours” rose from "
        "416,000 to 432,000 kWh (+$210.88), and everything else comes to +$47.78."
    )
    figures = ("quantity_before", "quantity_after", "unit", "rate_before", "rate_after", "earlier_month")
    assert [heavy[key] for key in figures] == ["416000", "432000", "kWh", "13.18", "13.13", "2002-04"]
    assert (green["quantity_before"], green["why"][-18:]) == (None, " is new (+$10.00).")
    page = browse(viewer).get(f"/bills/{may.pk}/")
    assert page.text.index("May 2002 cost $231.18") < page.text.index('href="#why"') < page.text.index("line-demand")
    first, *steps, last = page.context["waterfall"]
    assert (first.amount, last.amount) == (Decimal("9605.34"), Decimal("9374.16"))
    assert first.amount + sum(step.amount for step in steps) == last.amount


def test_any_month_can_be_chosen_even_under_the_contract_that_this_one_renewed(api, browse):
    block(id="old", end="2002-04")
    block(id="other", start="2002-03", block_hlh_kw=5)
    block(id="renewed", start="2002-05")
    block("birch")
    issue(APRIL - 1, APRIL, MAY)
    viewer, may = person("viewer", "alder"), Bill.objects.get(contract="renewed")

    def earlier(against):
        found = api(viewer).get(f"bills/{may.pk}/change/?against={against}")
        return Bill.objects.get(pk=found.json()[-1]["earlier_bill"]) if found.status_code == 200 else found.text

    assert [(each.contract_id, each.month) for each in map(earlier, ("month", "2002-03"))] == [
        ("old", APRIL),
        ("old", APRIL - 1),
    ]
    assert "no issued bill" in earlier("year") and "2002-04" in earlier("soon")
    page = browse(viewer).get(f"/bills/{may.pk}/?against=2002-03")
    assert page.context["months"] == [APRIL, APRIL - 1] and "than March 2002" in page.text


def test_a_correction_gives_its_reasons_and_the_old_and_new_values(api, browse):
    contract = full_service()
    issue()
    readings("alder-in", APRIL, None, {0: 2000})
    amend(contract, "2002-04", reason="The <filing> came late.", ldd_percent=5)
    (correction,), viewer = issue(), person("viewer", "alder")
    meter, terms = api(viewer).get(f"bills/{correction.pk}/correction/").json()["causes"]
    assert (meter["title"], meter["reasons"]) == ("Revised readings of alder-in, for 2002-04-01 HE01", ["a test"])
    assert meter["changes"] == [{"what": "2002-04-01 HE01", "before": "1,000 kWh", "after": "2,000 kWh"}]
    assert terms["changes"] == [{"what": "Low density discount", "before": "not set", "after": "5 %"}]
    page = browse(viewer).get(f"/bills/{correction.pk}/").text
    assert "The &lt;filing&gt; came late." in page and "2,000 kWh" in page
    pdf = PdfReader(io.BytesIO(api(viewer).get(f"bills/{correction.pk}/pdf/").content))
    text = " ".join(each.extract_text() for each in pdf.pages)
    assert "The <filing> came late." in text and "2,000 kWh" in text


def test_an_out_of_date_bill_names_the_input_to_its_customer_and_none_of_the_drafts_dollars(api, browse):
    full_service()
    (bill,), viewer = issue(), person("viewer", "alder")
    assert api(viewer).get(f"bills/{bill.pk}/changed-inputs/").json() == {"inputs": []}
    readings("alder-in", APRIL, None, {0: 2000})
    assert api(viewer).get(f"bills/{bill.pk}/changed-inputs/").json() == {
        "inputs": ["Revised readings of alder-in, for 2002-04-01 HE01"]
    }
    for user in (viewer, person("analyst")):
        page = browse(user).get(f"/bills/{bill.pk}/").text
        assert "Revised readings of alder-in" in page and "9.62" not in page and "10,190.16" not in page


def test_the_reason_is_that_of_the_withdrawal_or_the_amendment_that_moved_the_term(api):
    contract = block()
    amend(contract, "2002-01", reason="An older matter.", block_llh_kw=900)
    discount = amend(contract, "2002-04", reason="A discount.", ldd_percent=5)
    issue()
    analyst = api(person("analyst"))
    assert analyst.post(f"amendments/{discount.pk}/withdraw/", {"reason": "Not eligible."}).status_code < 300
    (cause,) = analyst.get(f"bills/{Bill.objects.get(revision=1).pk}/correction/").json()["causes"]
    assert cause["reasons"] == ["An amendment was withdrawn: Not eligible."]


def test_a_void_shows_what_it_takes_back_and_offers_its_files(browse):
    block()
    void = void_bill(SYSTEM, bill=issue()[0], reason="Wrong.")
    page = browse(person("viewer", "alder")).get(f"/bills/{void.pk}/")
    assert page.context["moved"][-1].difference == Decimal("-9605.34")
    assert [form for form in FORMATS if f"/bills/{void.pk}/{form}/" in page.text] == ["pdf", "workbook", "lines"]


@pytest.mark.parametrize(
    ("terms", "is_like"),
    [
        ({"product": "interchange", "schedule": "PNCA-IE"}, False),
        ({"product": "slice", "slice_percent": 1}, False),
        ({"product": "block-shaping", "energy_table": "five-year", "block_hlh_kw": 5, "block_llh_kw": 5}, True),
    ],
)
def test_only_a_like_contract_stands_in(browse, terms, is_like):
    full_service(end="2002-04")
    contract(start="2002-05", **terms)
    _, may = issue(APRIL, MAY)
    page = browse(person("viewer", "alder")).get(f"/bills/{may.pk}/")
    assert (page.context["months"], "April 2002 is as it stands" in page.text) == ([APRIL] * is_like, is_like)


def test_a_bills_lines_come_before_its_bank_details(api, browse):
    block()
    api(person("analyst")).put("biller/", BILLER)
    page = browse(person("viewer", "alder")).get(f"/bills/{issue()[0].pk}/").text
    assert page.index("line-demand") < page.index("4455-6677")


def test_a_correction_counts_the_hours_that_changed_and_not_their_rows(browse):
    full_service()
    issue()
    readings("alder-in", APRIL, 1000, {0: 1100, 1: 1100, 9: 1200})
    assert "What changed (3 in all)" in browse(person("viewer", "alder")).get(f"/bills/{issue()[0].pk}/").text
