"""A later determination replaces all that the earlier one set, and nothing else. Withdrawing it brings that one back."""

from decimal import Decimal

import pytest
from django.db import transaction
from hypothesis import given, settings
from hypothesis import strategies as st

from billing.models import Adjustment, Bill, Entry, Spending
from billing.operations import amendments, conservation, schedules
from billing.operations.books import load_book
from billing.operations.requests import flow
from billing.operations.true_ups import follow_contracts
from billing.queries.contracts import timeline_of
from billing.queries.inputs import gather
from billing.readers.money import SpendingRow
from rates.determinations import CALCULATORS
from rates.errors import Refused
from rates.hours import Month
from tests.support.rulings import AFTERWARDS, approve, withdraw
from tests.support.waivers import grant
from tests.support.world import APRIL, SYSTEM, act, amend, block, contract, draft, issue, load, readings

pytestmark = pytest.mark.usefixtures("books")

CRAC = {"fiscal_year": 2002, "revenue_basis": 1400}
DDC = CRAC | {"spare_cash": 500, "discount_kwh": 60_000_000_000}
TAC = {"load_kwh": 100_000, "inventory_kwh": 0, "cost_mills": 50}
FLEXIBLE = {"demand_kw": 1000, "hlh_kwh": 416_000, "llh_kwh": 314_000, "demand_rate": 2, "hlh_mills": 21}
FLEXIBLE |= {"llh_mills": 16, "discount_percent": 8, "tolerance_percent": 90}
MELD = {"stepped_kw": 1, "five_year_kw": 1, "sent": "2001-08-01"}
INVENTORY = {"contracted": 7100, "forecast": 7000, "solution_mw": 1000, "net_cost": 120_000_000, "end": "2006-09"}
BRACKETS = [{"percent": 1, "discounts": 200, "mwh": 1000}, {"percent": 2, "discounts": 400, "mwh": 1000}]
SLICE_LDD = {"year": 2001, "brackets": BRACKETS, "percent": 3}  # 0.6 mills
FIGURES = {"year": 2001, "resells": True, "passes_through": True, "retail_mills": "60", "bpa_cost_mills": "30"}
FIGURES |= {"retail_kwh": "200", "plant": "10", "consumers": "29", "miles": "10"}
LDD = FIGURES | {"submitted": "2002-06-20"}
INDEXED = {"method": "last-15-closes", "index_hlh": "dj-mid-c-peak", "index_llh": "dj-mid-c-off-peak"}
INDEXED |= {"forecast_hlh": 30, "forecast_llh": 20}
BOOK = '[[adjustment]]\nkind = "crac"\npercent = {}\nstart = "2003-04"\nend = "2004-03"\n'


def slice_contract(customer="basalt", **terms):
    return contract(customer, "slice", **{"slice_percent": 1, "critical_slice_kwh": 1_000_000} | terms)


def amounts(made, month):
    made.refresh_from_db()
    return {line.code: line.amount for line in gather([made], Month.parse(month))[0].price().lines if line.amount}


def term(made, name, month):
    value = getattr(timeline_of(made).at(Month.parse(month)).contract.terms, name)
    return value.at(Month.parse(month)) if hasattr(value, "at") else value


def in_force():
    return [(each.kind, str(each.value), str(each.end)) for each in Adjustment.objects.all()]


def owed(customer="basalt"):
    return sum(each.amount for each in Entry.objects.filter(customer=customer))


def test_a_crac_that_is_redone_leaves_nothing_of_the_first():
    block()
    first = approve("crac", net_revenues=-420, **CRAC)
    assert in_force() == [("crac", "5", "2004-03")]
    second = approve("crac", net_revenues=-100, **CRAC)
    assert (in_force(), [each.pk for each in second.concerns.all()]) == ([], ["alder"])
    third = approve("crac", net_revenues=-420, last_year=True, **CRAC)
    assert in_force() == [("crac", "2.5", "2003-09")]  # Half of 70, on 1,400.
    withdraw(second)
    assert in_force() == [("crac", "2.5", "2003-09")]
    withdraw(third)
    assert in_force() == [("crac", "5", "2004-03")]
    withdraw(first)
    assert in_force() == []


def test_a_smaller_dividend_takes_away_the_rebate():
    approve("ddc", net_revenues=400, **DDC)
    approve("ddc", net_revenues=260, **DDC)
    assert in_force() == [("cr-dividend", "0.166666667", "2004-04")]  # $10M on 60,000 GWh.


def test_withdrawing_takes_back_the_correction_that_it_drafted():
    block()
    issue()
    made = approve("crac", net_revenues=-420, **CRAC | {"fiscal_year": 2001})
    assert str(Bill.objects.unissued().get().amount) == "480.27"  # 5 % of 9,605.34
    withdraw(made)
    assert not Bill.objects.unissued().exists()


def test_a_tac_that_is_redone_for_fewer_months_ends_with_them():
    made = block()
    approve("tac", made, start="2001-10", end="2002-09", **TAC)
    approve("tac", made, start="2002-10", end="2003-09", **TAC)
    approve("tac", made, start="2002-10", end="2002-12", **TAC)
    assert ["tac" in amounts(made, month) for month in ("2002-09", "2002-12", "2003-01")] == [True, True, False]


def test_a_flexible_rate_that_is_redone_and_fails_is_gone():
    made = block()
    approve("flexible", made, **FLEXIBLE)
    assert amounts(made, "2002-04")["demand"] == 2000
    approve("flexible", made, start="2001-10", **FLEXIBLE | {"tolerance_percent": 0})
    assert amounts(made, "2002-04")["demand"] == 1450


def test_a_meld_leaves_last_years_alone_and_takes_no_flexible_limit():
    made = block()
    approve("flexible", made, limit_kw=900, **FLEXIBLE)
    approve("meld", made, start="2001-10", end="2002-09", **MELD)
    issue()
    approve("meld", made, start="2002-10", end="2003-09", **MELD)
    assert str(draft()[0].amounts["energy_hlh"]) == "5358.08"  # 416 MWh at the mean of 12.58 and 13.18.
    assert not Bill.objects.unissued().exists()
    assert [term(made, "own_limit_kw", month) for month in ("2002-04", "2003-04", "2003-10")] == [None, None, 900]


def test_the_later_approved_wins_over_the_later_start():
    made = block()
    approve("green", made, cost_mills=99, kwh=1000, start="2003-01", end="2003-12")
    redone = approve("green", made, cost_mills=99, kwh=2000, start="2003-01", end="2003-01")
    latest = approve("green", made, cost_mills=99, kwh=3000, start="2002-10", end="2003-09")
    withdraw(redone)
    months = ("2002-10", "2003-01", "2003-09", "2003-10")
    assert [amounts(made, month)["green_premium"] for month in months] == [120, 120, 120, 40]  # At the cap of 40.
    withdraw(latest)
    assert amounts(made, "2003-01")["green_premium"] == 40


def test_what_comes_back_keeps_its_place_among_staffs_amendments():
    made = block()
    first = approve("green", made, cost_mills=99, kwh=1000, start="2003-01")
    amend(made, "2003-01", green_kwh=500)
    withdraw(approve("green", made, cost_mills=99, kwh=2000, start="2003-01"))
    assert amounts(made, "2003-01")["green_premium"] == 20
    with pytest.raises(Refused, match="First withdraw the later amendments"):
        withdraw(first)


def test_an_inventory_true_up_is_one_entry_for_each_month_that_has_ended():
    slice_contract()
    approve("inventory-true-up", None, act(day="2002-01-31"), start="2001-10", **INVENTORY)
    assert [each.amount for each in Entry.objects.all()] == [10_000] * 3  # 100 ÷ 1,000 × $120M ÷ 12 × 1 %
    for _ in range(2):
        follow_contracts(act(day="2002-02-01"))
    assert Entry.objects.count() == 4
    approve("inventory-true-up", start="2001-11", **INVENTORY)
    assert owed() == 590_000
    lowered = Entry.objects.get(amount_cents__lt=0)
    assert (lowered.reference, Entry.objects.count()) == ("inventory-for-2001-10/basalt-slice/2", 61)


def test_each_rate_period_has_its_own_inventory_true_up():
    slice_contract(start="2006-08", end="2009-12")
    dates = {"start": Month(2006, 10), "end": Month(2009, 9)}
    copied = schedules.copy_schedule(SYSTEM, id="PF-07", copy_of="PF-02", succeeds="PF-02", **dates)
    schedules.publish_schedule(SYSTEM, schedule=copied.schedule)
    for start, end in (("2001-10", "2006-09"), ("2006-10", "2006-11"), ("2009-10", "2009-10"), ("2009-09", "2009-09")):
        approve("inventory-true-up", None, act(day="2010-01-05"), **INVENTORY | {"start": start, "end": end})
    assert owed() == 40_000  # August and September 2006, and September and October 2009.


def test_a_true_up_follows_the_contracts():
    made = slice_contract(slice_percent=2)
    notice = approve("slice-true-up", fiscal_year=2002, forecast=0, audited=1_200_000)

    def followed():
        follow_contracts(AFTERWARDS)
        return owed()

    halved = amend(made, "2002-04", slice_percent=1)
    assert followed() == 18_000  # $1,000 for each percent and month.
    amendments.withdraw_amendment(SYSTEM, amendment=halved, reason="No.")
    assert followed() == 24_000
    slice_contract(slice_percent=2, end="2001-12")
    slice_contract("camas", start="2002-08")
    assert (followed(), owed("camas"), notice.concerns.count()) == (6000, 2000, 2)


def test_a_share_with_no_value_is_never_taken_as_nothing():
    made = slice_contract()
    inputs = {"fiscal_year": 2002, "forecast": 0, "audited": 1_200_000}
    approve("slice-true-up", **inputs)
    amend(made, "2002-08", slice_percent={"2002-08": 3})
    follow_contracts(AFTERWARDS)
    assert owed() == 12_000
    with pytest.raises(Refused, match="basalt-slice: slice_percent: has no value for 2002-09"):
        approve("slice-true-up", **inputs)


def test_the_slice_ldd_is_given_once_however_it_is_redone():
    made = slice_contract()

    def discount():
        return 12 * amounts(made, "2003-01")["ldd"], owed()

    approve("slice-ldd", made, **SLICE_LDD | {"percent": 2})
    assert discount() == (-4800, 0)  # 12,000 MWh at $0.40
    approve("slice-ldd", made, estimated_mills="0.4", **SLICE_LDD)
    assert discount() == (-4800, -2400)
    approve("slice-ldd", made, **SLICE_LDD)
    assert discount() == (-7200, 0)


def test_a_books_adjustment_lies_under_a_determinations(tmp_path):
    load(tmp_path, BOOK.format(2))
    made = approve("crac", net_revenues=-420, **CRAC)
    assert load(tmp_path, BOOK.format(2)) == "Nothing changed.\n"
    (tmp_path / "book.toml").write_text(BOOK.format(3))
    (warning,) = load_book(SYSTEM, folder=tmp_path).warnings
    assert f"no. {made.pk} sets 5 % for these months" in warning
    assert in_force() == [("crac", "5", "2004-03")]
    withdraw(made)
    assert in_force() == [("crac", "3", "2004-03")]


def file(kind, made, day, **details):
    return grant(flow.save_request(act(day=day), kind=kind, contract=made, details=details), day=day)


def reverse(request):
    flow.reverse_grant(AFTERWARDS, request=request, reason="Granted in error.")


def test_an_ldd_filing_and_a_determination_replace_each_other():
    made = block()
    file("ldd", made, "2002-06-20", certified=True, **FIGURES)
    determined = approve("ldd", made, existing_percent=3, **LDD)
    assert term(made, "ldd_percent", "2003-01") == 4  # A half-point step, and the very-low-density half point.
    revised = file("ldd", made, "2002-08-20", certified=True, **FIGURES | {"resells": False})
    determined.refresh_from_db()
    assert (term(made, "ldd_percent", "2003-01"), determined.replaced_by) == (0, revised)
    reverse(revised)
    file("ldd", made, "2003-06-20", certified=True, **FIGURES | {"year": 2002})
    assert [term(made, "ldd_percent", month) for month in ("2003-01", "2004-01")] == [4, 4.5]
    withdraw(determined)
    assert term(made, "ldd_percent", "2003-01") == 7


def test_a_revised_forecast_replaces_the_first_even_within_five_percent():
    made = block(cr_annual_kwh=1000)
    file("cr-forecast", made, "2002-08-20", year=2003, kwh="2000")
    file("cr-forecast", made, "2003-08-20", year=2004, kwh="3000")
    revised = file("cr-forecast", made, "2003-08-21", year=2003, kwh="1050")
    assert [term(made, "cr_annual_kwh", month) for month in ("2003-01", "2004-01")] == [1000, 3000]
    reverse(revised)
    assert [term(made, "cr_annual_kwh", month) for month in ("2003-01", "2004-01")] == [2000, 3000]


def test_reversing_a_report_reopens_only_the_items_that_it_accepted():
    made = block(cr_annual_kwh=1000)
    rows = [("row", SpendingRow(APRIL.first_day, "conservation", Decimal(amount), "Rebates")) for amount in (1, 2, 3)]
    before, _, after = conservation.record_spending(SYSTEM, contract=made, rows=rows)
    conservation.review_spending(act(day="2002-10-20"), item=before, accept=True)
    report = file("cr-report", made, "2002-10-20", report="interim", year=2002, basis="certified")
    conservation.review_spending(act(day="2002-10-21"), item=after, accept=True)
    reverse(report)
    assert [each.status for each in Spending.objects.order_by("amount_cents")] == ["accepted", "recorded", "accepted"]


def drawn(fixed, **choices):
    return st.fixed_dictionaries({name: st.sampled_from(each) for name, each in choices.items()}).map(fixed.__or__)


FROM, ENDS = {"start": "2002-10"}, ["2002-12", "2003-09", None]
OFFER = {"decremental_mills": 20, "standard_mills": 22}
INPUTS = {
    "crac": drawn(CRAC, net_revenues=[-420, -100, -600], last_year=[False, True]),
    "ddc": drawn(DDC, net_revenues=[400, 260, 100], last_year=[False, True]),
    "ldd": drawn(LDD, existing_percent=[None, 3], resells=[True, False]),
    "slice-ldd": drawn(SLICE_LDD, percent=[2, 3], estimated_mills=[None, "0.25", "0.4"]),
    "sumy": drawn({"start": "2002-04", "off_peak": 40}, on_peak=[60, 70], end=ENDS),
    "tac": drawn(TAC | FROM, cost_mills=[40, 50], end=ENDS),
    "green": drawn(FROM, cost_mills=[10, 45], kwh=[1000, 2000], end=ENDS),
    "indexed-pf": drawn(INDEXED | FROM, insurance_mills=[1, 2], end=ENDS),
    "flexible": drawn(FLEXIBLE | FROM, tolerance_percent=[90, 0], limit_kw=[None, 900], end=ENDS),
    "meld": drawn(MELD | FROM, stepped_kw=[1, 3], end=ENDS),
    "slice-true-up": drawn({"fiscal_year": 2003, "forecast": 100}, audited=[100, 1_000_003, -77_777]),
    "inventory-true-up": drawn(INVENTORY, start=["2001-10", "2003-08"], contracted=[7100, 6900, 7033]),
    "market-expansion": drawn(OFFER, offers=[[17], [15, 16]]),
    "reassignment": drawn({"original_rate": 1, "provider_rate": 2}, price=[1, 3]),
}
MONTHS = ("2002-10", "2003-01", "2003-06", "2003-10")


@pytest.mark.parametrize("kind", CALCULATORS)
def test_one_and_its_replacement_are_the_replacement_alone_and_withdrawing_undoes_each(kind):
    dates = {"start": "2002-04", "end": "2003-10"}
    sizes = {"default": 1000, "2003-06": 2000}
    held = [block(block_hlh_kw=sizes, cr_annual_kwh=12_000, **dates), slice_contract(ldd_slice_mills="0.25", **dates)]
    about = held[kind == "slice-ldd"] if CALCULATORS[kind].term else None
    for month in MONTHS if kind == "indexed-pf" else ():
        readings("dj-mid-c-peak", Month.parse(month), 30), readings("dj-mid-c-off-peak", Month.parse(month), 20)

    def money():
        return [amounts(each, month) for each in held for month in MONTHS], owed()

    @settings(max_examples=4)
    @given(first=INPUTS[kind], second=INPUTS[kind])
    def check(first, second):
        with transaction.atomic():
            approve(kind, about, **second)
            alone = money()
            transaction.set_rollback(True)
        with transaction.atomic():
            earlier = approve(kind, about, **first)
            between = money()
            later = approve(kind, about, **second)
            assert money() == alone
            withdraw(later)
            assert money() == between
            withdraw(earlier)
            assert money() == untouched
            transaction.set_rollback(True)

    untouched = money()
    check()
