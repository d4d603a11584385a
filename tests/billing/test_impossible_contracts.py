"""A meter is billed once, and a contract has rates for some month."""

from datetime import date

import pytest

from billing.models import Contract
from billing.operations import amendments
from rates.errors import Refused
from tests.support.world import SYSTEM, amend, block, contract, full_service, load

pytestmark = pytest.mark.usefixtures("books")
SUCCESSOR = '[[schedule]]\nid = "PF-07"\ncopy_of = "PF-02"\nsucceeds = "PF-02"\nstart = "2006-10"\nend = "2011-09"\n'


def second(*delivered, **terms):
    terms = {"energy_table": "five-year", "delivered": list(delivered)} | terms
    return contract("alder", "full-service", id="second", meters=["spare"], **terms)


def test_a_meter_is_delivered_on_one_contract_a_day():
    first = full_service()
    with pytest.raises(Refused, match="alder-full-service also bills alder-in on 2001-10-01 to 2006-09-30"):
        second("alder-in")
    amend(first, "2004-03", delivered=[{"meter": "alder-in", "last_day": "2004-03-14"}])
    with pytest.raises(Refused, match="also bills alder-in on 2004-03-14, so"):
        second({"meter": "alder-in", "first_day": "2004-03-14"})
    second({"meter": "alder-in", "first_day": "2004-03-15"})


def test_retail_load_and_subtracted_meters_may_be_shared():
    full_service()
    assert second("spare", {"meter": "alder-in", "factor": -1}, retail_load=["alder-in"])


def test_no_amendment_withdrawal_or_replacement_bills_a_meter_twice():
    first, other = full_service(), second("spare")
    with pytest.raises(Refused, match="on 2003-01-01 to 2003-02-28"):
        amend(other, "2003-01", "2003-02", delivered=["alder-in"])
    with pytest.raises(Refused, match="on 2003-01-20 to 2006-09-30"):
        swap = {"old": "spare", "new": "alder-in", "first_day": date(2003, 1, 20)}
        amendments.replace_meter(SYSTEM, contract=other, reason="Failed.", **swap)
    swap = {"old": "alder-in", "new": "third", "first_day": date(2003, 1, 1)}
    left = amendments.replace_meter(SYSTEM, contract=first, reason="Failed.", **swap)
    amend(other, "2003-01", delivered=["alder-in"])
    with pytest.raises(Refused, match="second also bills alder-in on 2003-01-01"):
        amendments.withdraw_amendment(SYSTEM, amendment=left, reason="It had not failed.")


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    "table", ['[[contract]]\nid = "{}"', '[[amendment]]\ncontract = "{}"\nstart = "2003-01"\nreason = "Moved"']
)
def test_a_book_swaps_two_contracts_meters_in_either_order(tmp_path, table, order):
    full_service(), second("spare")
    moves = [("second", "alder-in"), ("alder-full-service", "spare")][::order]
    entries = [f'{table.format(id)}\ndelivered = ["{meter}"]\n' for id, meter in moves]
    assert "is billed twice" in load(tmp_path, entries[0], refused=True)[1]
    load(tmp_path, "".join(entries))


def test_a_contract_needs_rates_for_one_of_its_months(tmp_path):
    with pytest.raises(Refused, match="PF-02 runs from 2001-10 to 2006-09, and covers no month from 2006-10 to 2008"):
        block(start="2006-10", end="2008-09")
    assert not Contract.objects.exists()
    block(start="2006-09", end="2008-09")
    load(tmp_path, SUCCESSOR)
    block(start="2006-10", end="2008-09")
    with pytest.raises(Refused, match="PF-02, with its successors, runs from 2001-10 to 2011-09"):
        block(start="2011-10", end="2012-09")


def test_an_amendment_needs_its_schedule_in_one_of_its_months(tmp_path):
    load(tmp_path, SUCCESSOR)
    made = block(end="2008-09")
    with pytest.raises(
        Refused, match="PF-07 runs from 2006-10 to 2011-09, and covers no month from 2003-01 to 2006-09"
    ):
        amend(made, "2003-01", "2006-09", schedule="PF-07")
    book = (
        '[[amendment]]\ncontract = "alder-block"\nstart = "2003-01"\nend = "2003-02"\nreason = "R"\nschedule = "PF-07"'
    )
    assert "covers no month" in load(tmp_path, book, refused=True)[1]
    amend(made, "2006-09", schedule="PF-07")
