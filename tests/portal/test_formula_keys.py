"""A formula product may have a built-in product's key, and is nothing like it for that."""

import re

import pytest

from billing.models import Bill, Contract
from billing.queries.contracts import timeline_of
from billing.queries.discounts import discounts_of
from billing.queries.losses import election_in, loss_hours, penalties
from rates.products import PRODUCTS
from rates.traits import Trait
from tests.portal.test_formula_tariffs import APRIL, BOOK, MAY, SCHEDULE, TARIFF
from tests.support.world import amend, block, contract, draft, issue, load, person, readings

KEYS = ("slice", "nonfirm", "exchange-program", "interchange", "losses-slice", "losses-in-kind")


def keyed(folder, key, book=BOOK):
    (folder / "r.toml").write_text(TARIFF.replace("products.member", f"products.{key}").replace("fee", "scheduled"))
    load(folder, book.replace('product = "member"', f'product = "{key}"').replace("2003-03", "2002-05"))
    for month in (APRIL, MAY):
        readings("in", month, 100)
    return Contract.objects.get(pk="member")


@pytest.mark.parametrize("key", KEYS)
def test_it_is_billed_and_shown_as_its_own_tariff_says(books, tmp_path, client, api, key):
    keyed(tmp_path, key, BOOK + "scheduled = 1")
    bills = issue(APRIL, MAY, MAY + 1, MAY + 2, day="2002-08-10")
    assert [bill.total for bill in bills] == [201, 201]
    client.force_login(analyst := person("analyst"))
    for path in (f"/bills/{bills[0].pk}/", "/contracts/member/", "/customers/alder/"):
        page = client.get(path).content.decode().partition("<main")[2]
        page = re.sub(r"<select.*?</select>", "", page, flags=re.S)
        assert "Member service" in page and PRODUCTS[key].name not in page, path
        assert not re.findall(r'href="[^"]*(?:losses|interchange|sales|activity)[^"]*"', page), path
    for path in ("/losses/", "/interchange/"):
        assert "member" not in client.get(path).content.decode()
    assert all(
        client.get(f"/contracts/member/{each}/2002-04/").status_code != 200 for each in ("losses", "interchange")
    )
    hours = {"first": "2002-04-02T01:00-08:00", "last": "2002-04-02T02:00-08:00"}
    assert api(analyst).post("relief/", {"reason": "reliability", "contract": "member", **hours}).status_code == 400


def test_an_amendment_names_the_product_of_its_own_tariff(books, tmp_path):
    member = keyed(tmp_path, "slice")
    assert amend(member, "2002-05", product="slice", energy_table=2).in_words == {
        "Product": "Member service",
        "Multiple": "2",
    }


def test_it_does_not_waive_the_exchange_program(books, tmp_path):
    keyed(tmp_path, "exchange-program", BOOK.replace('"public"', '"investor-owned"'))
    assert contract(kind="investor-owned", schedule="RL-02", block_hlh_kw=5, block_llh_kw=5).pk == "alder-block"


def test_no_losses_are_due_back_from_its_months(books, tmp_path):
    member = keyed(tmp_path, "losses-in-kind", BOOK.replace("2002-04", "2022-04").replace("2003-03", "2022-05"))
    scheduled = [{"meter": "in", "loss_percent": 2}]
    amend(member, "2022-05", schedule="FPS-22", product="losses-slice", drop=["delivered"], scheduled=scheduled)
    readings("in", MAY + 240, 100)
    loss_month = loss_hours(member, MAY + 240)
    assert [loss_month[at].due or 0 for at in (0, 167, 168)] == [0, 0, 2]
    assert "nothing is due in the first week" in election_in(timeline_of(member), MAY + 240).note


def test_a_successor_with_the_same_key_does_not_drop_an_account(books, tmp_path):
    contract(product="interchange", schedule="PNCA-IE", start="2002-04", end="2002-05")
    text = TARIFF.replace("products.member", "products.interchange").replace('kind = "meters"', "default = 1")
    (tmp_path / "r.toml").write_text(text)
    load(tmp_path, SCHEDULE.replace("2002-04", "2002-05") + 'succeeds = "PNCA-IE"')
    assert "carries a balance from month to month" in draft(MAY)[0].reason


def test_a_void_keeps_the_title(books, tmp_path, api):
    keyed(tmp_path, "slice")
    block("birch")
    bill = issue(APRIL)[-1]
    assert api(person("analyst")).post(f"bills/{bill.pk}/void/", {"reason": "Wrong."}).status_code < 300
    assert {each.product_name for each in Bill.objects.filter(contract="member")} == {"Member service"}


def test_a_term_named_like_a_discount_brings_no_filing(books, tmp_path, client):
    more = (
        'terms.cr_annual_kwh = { title = "A", default = 0 }\nterms.ldd_percent = { title = "B", default = 0 }\nsteps.'
    )
    (tmp_path / "r.toml").write_text(TARIFF.replace("steps.", more))
    load(tmp_path, BOOK + "cr_annual_kwh = 5\nldd_percent = 50")
    client.force_login(person("analyst"))
    page = client.get("/contracts/member/").content.decode()
    assert "/what-if/" in page and "/ldd/" not in page and "/conservation/" not in page
    discounts = discounts_of(Contract.objects.get())
    assert (discounts.periods, discounts.months_with("ldd_percent")) == ([], [])


def test_a_built_in_successor_gives_the_key_its_traits(books, tmp_path):
    keyed(tmp_path, "slice")
    assert not Contract.objects.ever_with(Trait.TRUE_UPS)
    load(tmp_path, '[[schedule]]\nid = "P"\ncopy_of = "PF-02"\nstart = "2002-05"\nend = "2003-03"\nsucceeds = "R"')
    assert Contract.objects.ever_with(Trait.TRUE_UPS).get().pk == "member"


def test_a_line_coded_like_a_penalty_or_discount_is_neither(books, tmp_path, client):
    (tmp_path / "r.toml").write_text(TARIFF.replace('"demand"', '"ffi_under"').replace('"fixed"', '"cr_discount"'))
    load(tmp_path, BOOK + "fee = -5")
    readings("in", APRIL, 100)
    [bill] = issue(APRIL)
    client.force_login(person("manager", "alder"))
    assert bill.total == 195 and "/waiver/" not in client.get(f"/bills/{bill.pk}/").content.decode()
    assert (penalties(bill), discounts_of(bill.contract).periods) == ({}, [])
