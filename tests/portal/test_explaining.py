import re
from decimal import Decimal

from hypothesis import given
from hypothesis import strategies as st

from billing.models import Bill
from rates.causes import in_sentences
from rates.change import changes
from rates.pricing import price
from tests.support.tariff import inputs
from tests.support.world import APRIL, block, full_service, issue, person, readings


def test_a_line_opens_to_its_working_its_readings_and_the_lines_it_builds_on(browse):
    full_service(ldd_percent=5)
    readings("federal-output", APRIL, None, {58: 8_000_000})
    page = browse(person("viewer", "alder")).get(f"/bills/{issue()[0].pk}/")
    for part in ("5 % of $10,180.54 = −$509.03", 'href="#line-demand"', 'href="/series/alder-in/2002-04/?version=1"'):
        assert part in page.text
    chart = page.context["chart"]
    assert (chart["marks"], chart["shaded"][0]) == ([{"name": "Federal system peak", "at": [58]}], [6, 22])


def test_the_change_from_last_month_is_split_into_quantity_rate_and_new_lines(api):
    block(green_kwh={"may": 1000}, green_mills=10)
    may = issue(APRIL, APRIL + 1)[1]
    demand, heavy, _, green, total = api(person("viewer", "alder")).get(f"bills/{may.pk}/change/").json()
    assert (demand["quantity"], demand["rate"], green["new"]) == ("0.00", "-20.00", "10.00")
    assert (heavy["quantity"], heavy["rate"]) == ("210.88", "-21.60")  # 16 more MWh at 13.18; 432 at 0.05 less
    assert Decimal(total["difference"]) == may.total - Decimal("9605.34")


@given(
    st.lists(
        st.tuples(st.integers(0, 59), st.decimals(0, 99999, places=3), st.decimals(0, 7, places=1)),
        min_size=2,
        max_size=2,
    )
)
def test_the_parts_of_a_change_add_up_to_the_cent(bills):
    before, after = (
        price(
            inputs(
                "block",
                month=APRIL - 6 + month,
                energy_table="stepped",
                block_hlh_kw=kw,
                block_llh_kw=7,
                ldd_percent=ldd,
            )
        )
        for month, kw, ldd in bills
    )
    *_, total = rows = changes(*([line.as_json() for line in each.lines] for each in (before, after)))
    assert total.quantity + total.rate + total.new == after.total - before.total
    said = re.findall(r"(?:\(|comes to )([+−])\$([0-9,]+\.[0-9]{2})", " ".join(in_sentences(rows, "This", "that")))
    assert sum(Decimal(sign.replace("−", "-") + size.replace(",", "")) for sign, size in said) == total.difference


def test_the_month_so_far_runs_on_and_warns_of_an_unauthorized_increase(api, browse, time_machine):
    time_machine.move_to("2002-04-04 08:00Z")
    block(meters=["in"], delivered=["in"])
    client, so_far = api(person("viewer", "alder")), dict.fromkeys(range(72), 1000)
    assert "No readings have come yet" in client.get("contracts/alder-block/estimate/").text
    readings("in", APRIL, None, so_far)
    assert [
        client.get("contracts/alder-block/estimate/").json()[key] for key in ("total", "warnings", "known_hours")
    ] == ["9605.34", [], 72]
    for index in ("spin-cob", "spin-nob", "np15", "dj-mid-c-peak", "dj-mid-c-off-peak"):
        readings(index, APRIL, None, {0: 1})
    readings("in", APRIL, None, dict.fromkeys(so_far, 1100))
    found = client.get("contracts/alder-block/estimate/").json()
    assert {line["code"]: line["amount"] for line in found["lines"]}["uai_energy"] == "7190.00"
    assert "on course for a charge: Unauthorized increase" in browse("viewer").get("/").text
    assert not Bill.objects.exists()


def test_a_past_month_is_repriced_under_other_terms(api):
    full_service()
    issue()
    client, url = api(person("viewer", "alder")), "contracts/alder-full-service/what-if/?first=2002-01&"
    assert client.get(url + "energy_table=stepped").json()["total"]["difference"] == "-431.40"  # 719 MWh × 0.60
    assert (
        client.get(url + "product=block&block_hlh_kw=1000&block_llh_kw=1000").json()["total"]["repriced"] == "9605.34"
    )
    assert "block_hlh_kw: is required" in client.get(url + "product=block").text
