"""Amendments and rate periods, by book and by operation."""

from datetime import date
from decimal import Decimal

import pytest
from django.core import mail
from django.db import transaction
from hypothesis import given, settings
from hypothesis import strategies as st

from billing.models import Amendment, Bill, Contract, Entry, Series, User
from billing.operations import activity, amendments, determinations, records
from billing.queries.awaiting import awaiting
from billing.queries.contracts import timeline_of
from billing.queries.inputs import gather
from billing.queries.outlook import what_if
from rates.errors import Refused
from rates.events import Movement
from rates.hours import Month
from tests.support.cases import folder_of
from tests.support.world import (
    APRIL,
    SYSTEM,
    amend,
    block,
    command,
    contract,
    draft,
    full_service,
    issue,
    load,
    person,
    readings,
)

pytestmark = pytest.mark.usefixtures("books")

AMENDMENT = '[[amendment]]\ncontract = "alder-block"\nreason = "Agreed."\nstart = "{}"\n{}\n'
SUCCESSOR = '[[schedule]]\nid = "{}"\ncopy_of = "{}"\nsucceeds = "{}"\nstart = "{}"\nend = "{}"\n'
PF_07 = SUCCESSOR.format("PF-07", "PF-02", "PF-02", "2006-10", "2011-09")


def discounts(months=6):
    """The LDD percent that each bill from April 2002 takes."""
    bills = draft(*APRIL.through(APRIL + months - 1))
    return [next((line["rate"] for line in bill.lines if line["code"] == "ldd"), None) for bill in bills]


def test_the_later_start_wins_until_it_ends_and_on_equal_starts_the_later_recorded():
    made = block(ldd_percent=1)
    amend(made, "2002-06", "2002-06", ldd_percent=3)
    amend(made, "2002-05", ldd_percent=2)
    amend(made, "2002-08", ldd_percent=4)
    amend(made, "2002-08", "2002-08", drop=["ldd_percent"])
    assert discounts() == ["-1", "-2", "-3", "-2", None, "-4"]


def test_a_table_by_month_replaces_the_earlier_table_whole(tmp_path):
    block(block_hlh_kw={"default": 1000, "may": 5})
    load(tmp_path, AMENDMENT.format("2002-04", 'block_hlh_kw = { "2002-04" = 2000 }'))
    april, may = draft(APRIL, APRIL + 1)
    assert str(april.amounts["demand"]) == "2900.00" and "block_hlh_kw has no value for 2002-05" in may.reason


def test_an_amendment_from_an_open_month_corrects_nothing_and_the_customer_is_told():
    made = block()
    issue()
    person("viewer", "alder")
    with pytest.raises(Refused, match=r"reaches 1 issued bill\. Start from 2002-05"):
        amendments.amend(SYSTEM, contract=made, start=APRIL, reason="Late.", terms={"ldd_percent": 2})
    amendments.amend(SYSTEM, contract=made, start=APRIL + 1, reason="Sparse.", terms={"ldd_percent": 2})
    assert Bill.objects.count() == 1
    assert "Sparse.\n\nLow density discount: 2 %" in mail.outbox[-1].body


def test_a_withdrawn_amendment_takes_its_correction_with_it_and_stays_in_the_history():
    made = block()
    issue()
    mistake = amend(made, "2002-04", ldd_percent=2)
    assert str(Bill.objects.get(revision=1).amount) == "-192.11"  # 2 % of 9,605.34
    amendments.withdraw_amendment(SYSTEM, amendment=mistake, reason="Wrong contract.")
    assert Bill.objects.count() == 1 and Amendment.objects.get().status == "withdrawn"
    with pytest.raises(Refused, match="already withdrawn"):
        amendments.withdraw_amendment(SYSTEM, amendment=mistake, reason="Again.")


@pytest.mark.parametrize(
    ("start", "keys", "complaint"),
    [
        ("2002-05", 'product = "slice"\nslice_percent = 1', "block_hlh_kw: slice under PF-02 IV.G has no such term"),
        ("2002-05", 'product = "full-service"\ndrop = ["block_hlh_kw", "block_llh_kw"]', "delivered: is required"),
        ("2002-05", 'schedule = "NR-02"', "sells block to investor-owned customers"),
        ("2002-05", 'drop = ["block_llh_kw"]', "block_llh_kw: is required for block (PF-02 IV.D) (from 2002-05)"),
        ("2002-05", 'drop = ["ldd_percnt"]', 'the nearest known one is "ldd_percent"'),
        ("2002-05", "ldd_percnt = 1", 'unknown key; the nearest known one is "ldd_percent"'),
        ("2002-05", "ldd_percent = 8", "above the most allowed"),
        ("2002-05", 'ldd_percent = 1\ndrop = ["ldd_percent"]', "keep one"),
        ("2002-05", 'ldd_percent = 1\nend = "2002-04"', "is before the start"),
        ("2002-05", 'delivered = ["nowhere"]', 'has no meter "nowhere"'),
        ("2002-05", "", "changes nothing"),
        ("2006-10", "ldd_percent = 1", "outside the dates"),
        ("2002-05", "ldd_percent = 1\n" + AMENDMENT.format("2002-05", "ldd_percent = 2"), "names it too"),
    ],
)
def test_every_month_must_be_valid_as_amended(tmp_path, start, keys, complaint):
    block()
    refusal = load(tmp_path, AMENDMENT.format(start, keys), refused=True)[1]
    assert complaint in refusal and "[[amendment]]" in refusal and not Amendment.objects.exists()


def test_what_a_later_month_rests_on_cannot_be_taken_away():
    made = block()
    green = amend(made, "2002-05", green_kwh=10, green_mills=5)
    amend(made, "2002-08", green_kwh=20)
    with pytest.raises(Refused, match=r"green_mills: is required with green_kwh .* \(from 2002-08\)"):
        amendments.withdraw_amendment(SYSTEM, amendment=green, reason="No.")
    with pytest.raises(Refused, match=r"\(from 2002-05\)"):
        contract(product="slice", id=made.pk, slice_percent=1)
    assert Amendment.objects.standing().count() == 2


def test_products_that_may_not_be_held_together_are_judged_month_by_month():
    sizes = {"kind": "investor-owned", "block_hlh_kw": 1, "block_llh_kw": 1}
    residential = contract("garnet", schedule="RL-02", **sizes)
    exchange = {"kind": "investor-owned", "start": "2003-01", "exchange_kwh": 1, "load_factor": 1}
    with pytest.raises(Refused, match="run at the same time"):
        contract("garnet", "exchange-program", **exchange)
    moved = amend(residential, "2003-01", schedule="NR-02", energy_table="five-year")
    contract("garnet", "exchange-program", **exchange)
    with pytest.raises(Refused, match="run at the same time"):
        amendments.withdraw_amendment(SYSTEM, amendment=moved, reason="No.")


def test_a_book_replaces_its_own_amendment_and_never_a_determinations(tmp_path):
    made = block()
    inputs = {"cost_mills": 60, "kwh": 1000, "start": "2002-04", "end": "2002-04"}
    green = determinations.propose(SYSTEM, kind="green", inputs=inputs, contract=made)
    determinations.decide(SYSTEM, determination=green, approve=True)
    for keys in ("ldd_percent = 2\nsurcharge_percent = 1", "ldd_percent = 3"):
        load(tmp_path, AMENDMENT.format("2002-04", keys))
    assert command("load", tmp_path) == "Nothing changed.\n"
    amounts = draft()[0].amounts
    assert (str(amounts["ldd"]), str(amounts["green_premium"])) == ("-288.16", "40.00")
    assert "conservation_surcharge" not in amounts
    assert list(made.amendments.values_list("status", "determination")) == [
        ("standing", green.pk),
        ("replaced", None),
        ("standing", None),
    ]


def test_loading_a_book_again_does_not_revive_what_staff_withdrew(tmp_path):
    block()
    load(tmp_path, AMENDMENT.format("2002-04", "ldd_percent = 2"))
    amendments.withdraw_amendment(SYSTEM, amendment=Amendment.objects.get(), reason="Wrong.")
    assert command("load", tmp_path) == "Nothing changed.\n" and discounts(1) == [None]


def test_correcting_the_original_terms_keeps_the_amendments(tmp_path):
    amend(block(), "2002-05", ldd_percent=2)
    load(tmp_path, '[[contract]]\nid = "alder-block"\nldd_percent = 1')
    assert discounts(2) == ["-1", "-2"]


def test_a_book_may_change_a_contract_and_its_amendment_together(tmp_path):
    block()
    load(tmp_path, AMENDMENT.format("2002-05", "block_hlh_kw = 5"))
    whole = 'id = "alder-block"\ncustomer = "alder"\nschedule = "PF-02"\nproduct = "slice"\nstart = "2001-10"\nend = "2006-09"'
    load(tmp_path, AMENDMENT.format("2002-05", "slice_percent = 2") + f"[[contract]]\n{whole}\nslice_percent = 1")
    assert [str(bill.total) for bill in draft(APRIL, APRIL + 1)] == ["1419430.00", "2838860.00"]


def test_the_shared_case_loads_twice_and_changes_nothing():
    command("load", folder_of("amendments"))
    assert command("load", folder_of("amendments")) == "Nothing changed.\n"


def test_contracts_follow_a_chain_of_successors_given_in_any_order(tmp_path):
    block(end="2021-09")
    load(tmp_path, SUCCESSOR.format("PF-12", "PF-07", "PF-07", "2010-10", "2012-09") + PF_07)
    bills = draft(*map(Month.parse, ("2006-09", "2006-10", "2010-10", "2012-10")))
    assert [bill.schedule_version.schedule_id for bill in bills] == ["PF-02", "PF-07", "PF-12", "PF-12"]
    assert [bill.status for bill in bills] == ["draft", "draft", "draft", "blocked"]


def test_a_successor_redoes_a_blocked_bill_and_may_cut_a_period_short(tmp_path):
    block(end="2011-09", energy_table="stepped")
    issue(Month(2005, 4), day="2005-05-05")
    assert draft(Month(2006, 10))[0].status == "blocked"
    load(tmp_path, SUCCESSOR.format("PF-05", "PF-02", "PF-02", "2004-10", "2009-09"))
    assert Bill.objects.get(month=Month(2006, 10)).status == "draft"
    # The copy is back on the first three years' table: 12.58 and 8.22 mills for 14.08 and 9.72, over 719 MWh.
    assert str(Bill.objects.get(revision=1).amount) == "-1078.50"


@pytest.mark.parametrize(
    ("book", "complaint"),
    [
        (SUCCESSOR.format("A", "PF-02", "PF-2", "2006-10", "2011-09"), 'no published schedule "PF-2"'),
        (SUCCESSOR.format("A", "PF-02", "PF-02", "2000-10", "2011-09"), "cannot be before 2001-10"),
        (PF_07 + PF_07.replace("PF-07", "B"), "PF-07 already succeeds PF-02 from 2006-10"),
        (SUCCESSOR.format("A", "PF-02", "A", "2006-10", "2011-09"), "is this schedule or follows it"),
    ],
)
def test_a_line_of_successors_must_make_sense(tmp_path, book, complaint):
    assert complaint in load(tmp_path, book, refused=True)[1]


def test_a_contract_that_its_successor_does_not_allow_is_blocked_until_it_is_amended(tmp_path):
    made = contract(product="slice", end="2011-09", slice_percent=1)
    load(tmp_path, SUCCESSOR.format("NR-07", "NR-02", "PF-02", "2006-10", "2011-09"))
    assert "is not valid under NR-07" in draft(Month(2006, 10))[0].reason
    records.save_meter(SYSTEM, id="mill", customer="alder")
    amend(made, "2006-10", product="nlsl", drop=["slice_percent"], delivered=["mill"], energy_table="five-year")
    assert "mill has no reading" in Bill.objects.get().reason


def test_staff_are_warned_three_months_before_a_schedule_or_an_index_ends(tmp_path):
    block(end="2011-09"), block("basalt")
    contract("vetch", "interchange", kind="marketer", schedule="PNCA-IE", end="2011-09")
    load(tmp_path, '[[index]]\nid = "dj-mid-c-peak"\nlast_day = 2006-09-15')
    desk = person("rate-admin")

    def warned(*day):
        return [task.text for task in awaiting(desk, date(*day))]

    assert warned(2006, 5, 31) == []
    assert warned(2006, 6, 1) == [
        "vetch-interchange needs a successor to dj-mid-c-peak, which ends on 2006-09-15",
        "alder-block needs a successor to PF-02, which ends on 2006-09-30",
    ]
    load(tmp_path, PF_07)
    assert len(warned(2006, 6, 1)) == 1


def test_a_meter_is_replaced_in_mid_month_and_in_later_lists_too():
    made = full_service()
    records.save_meter(SYSTEM, id="spur", customer="alder")
    amend(made, "2003-01", delivered=["alder-in", "spur"])
    swap = {"old": "alder-in", "new": "north", "first_day": date(2002, 4, 16), "factor": Decimal(2)}
    amendments.replace_meter(SYSTEM, contract=made, reason="Rebuilt.", **swap)
    assert "north has no reading for 360 of" in draft()[0].reason
    readings("north", APRIL, None, dict.fromkeys(range(359, 719), 600))
    assert str(Bill.objects.get().amounts["load_variance"]) == "632.80"  # (359 × 1,000 + 360 × 1,200) kWh × 0.8 mills
    later = timeline_of(made).at(Month(2003, 1)).contract.terms.entries_by_term["delivered"]
    assert [each.meter for each in later if each.counts_on(date(2003, 1, 1))] == ["north", "spur"]
    with pytest.raises(Refused, match="already replaced"):
        amendments.replace_meter(SYSTEM, contract=made, reason="Again.", **swap)


def test_a_replacement_follows_when_the_list_under_it_is_withdrawn():
    made, _ = full_service(), full_service("basalt")
    wheeled = amend(made, "2002-03", delivered=["alder-in", {"meter": "basalt-in", "factor": -1}])
    swap = {"old": "alder-in", "new": "alder-in", "first_day": date(2002, 4, 1), "factor": Decimal(2)}
    amendments.replace_meter(SYSTEM, contract=made, reason="A new multiplier.", **swap)
    assert str(draft()[0].amounts["demand"]) == "1450.00"
    amendments.withdraw_amendment(SYSTEM, amendment=wheeled, reason="Nothing is wheeled.")
    assert str(draft()[0].amounts["demand"]) == "2900.00"


def test_a_fault_that_a_successor_brought_stops_no_other_change(tmp_path):
    made = block(end="2011-09")
    load(tmp_path, SUCCESSOR.format("NR-07", "NR-02", "PF-02", "2006-10", "2011-09"))
    surcharge = amend(made, "2002-04", surcharge_percent=10)
    assert str(draft()[0].total) == "10565.87"
    amendments.withdraw_amendment(SYSTEM, amendment=surcharge, reason="No.")


def test_another_customers_meter_may_only_be_subtracted_and_is_then_shared():
    made, _ = full_service(), full_service("basalt")
    viewer = User.objects.get(pk=person("viewer", "alder").pk)
    with pytest.raises(Refused, match="may only be subtracted"):
        amend(made, "2002-04", delivered=["alder-in", "basalt-in"])
    wheeled = amend(made, "2002-04", delivered=["alder-in", {"meter": "basalt-in", "factor": -1}])
    draft()
    readings("basalt-in", APRIL, 400)
    assert str(Bill.objects.get(customer="alder").amounts["demand"]) == "870.00"  # 600 kW at $1.45
    assert Series.objects.visible_to(viewer).filter(pk="basalt-in").exists()
    amendments.withdraw_amendment(SYSTEM, amendment=wheeled, reason="Wrong meter.")
    assert not Series.objects.visible_to(viewer).filter(pk="basalt-in").exists()


def test_a_true_up_and_a_what_if_follow_the_months():
    made = contract(product="slice", slice_percent=2)
    amend(made, "2002-01", slice_percent=1)
    sizes = {"block_hlh_kw": 1000, "block_llh_kw": 1000, "energy_table": "five-year"}
    amend(made, "2002-04", product="block", drop=["slice_percent"], **sizes)
    inputs = {"fiscal_year": 2002, "forecast": 0, "audited": 120_000}
    determinations.decide(
        SYSTEM, determination=determinations.propose(SYSTEM, kind="slice-true-up", inputs=inputs), approve=True
    )
    assert str(Entry.objects.get().amount) == "900.00"  # 3 months at 2 % and 3 at 1 %, of $10,000 a month
    issue(APRIL - 1, APRIL)
    found = what_if(made, [APRIL - 1, APRIL], {"block_llh_kw": 0})
    assert [str(row.difference) for row in found.months] == ["0.00", "-2672.46"]


def test_an_interchange_account_follows_its_months_and_cannot_be_left():
    made = contract(product="interchange", schedule="PNCA-IE", start="2001-01", end="2001-12")
    movements = [("", Movement(Month(2001, number).hours[9], "delivered", Decimal(100))) for number in (1, 2)]
    activity.record_movements(SYSTEM, contract=made, movements=movements)
    activity.save_refill(SYSTEM, year=2001, percent=Decimal(99))
    bills = draft(Month(2001, 2), Month(2001, 7))
    assert [str(bill.total) for bill in bills] == ["0.00", "4510.00"]
    amend(made, "2001-02", interim_payments=True)
    assert [str(bill.total) for bill in Bill.objects.order_by("month")] == ["2255.00", "2255.00"]
    with pytest.raises(Refused, match="carries a balance"):
        amend(made, "2001-10", schedule="PF-02", product="slice", slice_percent=1, drop=["interim_payments"])


CHANGES = st.sampled_from(
    [
        {"ldd_percent": 3},
        {"block_hlh_kw": {"default": 2000, "nov": 3000}},
        {"energy_table": "stepped"},
        {"green_kwh": 5000, "green_mills": 9},
        {"drop": ["cr_annual_kwh"]},
        {"product": "block-shaping", "demand_kw": 4000},
        {"schedule": "Other"},
    ]
)


def test_no_amendment_moves_a_bill_outside_its_months(tmp_path):
    made = block(start="2006-05", end="2007-02", cr_annual_kwh=12_000)
    load(tmp_path, PF_07 + '[[schedule]]\nid = "Other"\ncopy_of = "PF-02"\nstart = "2003-07"\nend = "2011-09"')
    months = made.start.through(made.end)

    def totals():
        return {month: gather(list(Contract.objects.all()), month)[0].price().total for month in months}

    @settings(max_examples=25)
    @given(st.lists(st.tuples(st.sampled_from(months), st.none() | st.integers(0, 4), CHANGES), min_size=1, max_size=4))
    def holds(changes):
        with transaction.atomic():
            first = before = totals()
            for start, length, change in changes:
                end = None if length is None else start + length
                amend(made, start, end, **change)
                after = totals()
                assert all(start <= month <= (end or month) for month in months if after[month] != before[month])
                before = after
            for amendment in made.amendments.all():
                amendments.withdraw_amendment(SYSTEM, amendment=amendment, reason="Undone.")
            assert totals() == first
            transaction.set_rollback(True)

    holds()
