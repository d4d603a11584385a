from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.models import Bill
from billing.operations import activity
from rates.errors import Refused
from rates.events import Movement
from rates.hours import Month, hours_of
from tests.support.world import SYSTEM, contract, draft, issue

pytestmark = pytest.mark.usefixtures("books")
START = Month(1996, 8)
"""Every hour is $22.55 until May 2002."""


def party(name):
    return contract(name, "interchange", schedule="PNCA-IE", start=str(START), end="2002-04", interim_payments=True)


def move(account, month, day, kind, mwh, to=""):
    movement = Movement(hours_of(month.days[day - 1])[9], kind, Decimal(mwh), to=to)
    activity.record_movements(SYSTEM, contract=account, movements=[("row 2", movement)])


def test_energy_passed_on_moves_its_imbalance_at_the_melded_rate_even_both_ways():
    alder, basalt = party("alder"), party("basalt")
    move(alder, START, 1, "delivered", 100)
    move(alder, START + 1, 2, "passed-on", 40, basalt.pk)
    move(basalt, START + 1, 3, "passed-on", 10, alder.pk)
    ours, theirs = draft(START + 1)
    assert ours.amounts == {"ie_passed_on": Decimal("-902.00"), "ie_taken_over": Decimal("225.50")}
    assert theirs.total == -ours.total
    with pytest.raises(Refused, match="row 2: to: must name another party"):
        move(alder, START, 5, "passed-on", 1, alder.pk)


def test_changing_an_earlier_month_marks_the_later_ones_out_of_date():
    alder = party("alder")
    move(alder, START, 1, "delivered", 100)
    move(alder, START + 2, 1, "return-received", 100)
    issue(*START.through(START + 2))
    move(alder, START, 1, "delivered", 60)
    assert [bill.out_of_date for bill in Bill.objects.issued().with_state().order_by("month")] == [True, False, True]
    assert "above the imbalance" in Bill.objects.get(month=START + 2, revision=1).reason


def test_billing_a_month_does_not_grow_slower_with_the_accounts_age():
    move(party("alder"), START, 1, "delivered", 100)
    for year in range(1997, 2002):
        activity.save_refill(SYSTEM, year=year, percent=Decimal(90))

    def queries(month):
        draft(month - 1)
        with CaptureQueriesContext(connection) as captured:
            (bill,) = draft(month)
        assert bill.facts["opening"]["dollars"] == "2255.00"
        return len(captured)

    assert queries(START + 2) == queries(START + 62)
