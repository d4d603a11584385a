"""Returns in kind, renewed from February 2022. Each hour owes 2 % of 100 MWh, so 2 MWh are due in every hour."""

from decimal import Decimal

import pytest

from billing.documents.formats import _workbook
from billing.models import Bill
from billing.operations.deleting import delete
from billing.queries.corrections import correction_of
from billing.queries.inputs import inputs_of
from rates.evidence import Evidence
from rates.hours import Month
from rates.pricing import price
from tests.billing.test_documents import recalculated
from tests.support.world import SYSTEM, amend, contract, draft, issue, person, readings

pytestmark = pytest.mark.usefixtures("books")
JANUARY, FEBRUARY = Month(2022, 1), Month(2022, 2)
SCHEDULED = [{"meter": "wheeled", "loss_percent": 2}]


def losses(id, start, end, *returned):
    terms = {"scheduled": SCHEDULED} | ({"returned": list(returned)} if returned else {})
    product, meters = "losses-in-kind" if returned else "losses-financial", ("wheeled", "back", "spare")
    return contract("alder", product, id=id, schedule="FPS-22", start=start, end=end, meters=meters, **terms)


def renewed(*returned):
    return losses("old", "2022-01", "2022-01", "back"), losses("new", "2022-02", "2022-09", "back", *returned)


def metered(returns=None, prices=None):
    readings("wheeled", JANUARY, 100_000), readings("wheeled", FEBRUARY, 100_000)
    readings("back", FEBRUARY, 2000, returns), readings("powerdex-mid-c", FEBRUARY, -10, prices)


def penalties():
    lines = ((bill, line) for bill in Bill.objects.latest_revisions().filter(month=FEBRUARY) for line in bill.lines)
    assert not Bill.objects.filter(status=Bill.Status.BLOCKED)
    return {(bill.contract_id, line["code"]): line["amount"] for bill, line in lines if line["code"].startswith("ffi")}


def test_exact_returns_draw_nothing(client):
    renewed(), metered()
    new, old = draft(FEBRUARY)
    assert (new.amounts, old.amounts) == ({"loss_delayed": Decimal("1774.08")}, {})  # 1,344 MWh × $1.32.
    client.force_login(person("analyst"))
    for said in (" ".join(new.notes), client.get("/contracts/new/losses/2022-02/").text):
        assert "returns on back count toward old" in said


def test_a_real_fault_is_charged_once_to_the_contract_whose_return_was_due(tmp_path):
    renewed("spare"), metered({3: 0, 167: 3000, 168: 6000, 200: 1000}, {3: 40, 200: 40})
    readings("spare", FEBRUARY, 0, {9: 1000})
    bills = draft(FEBRUARY)
    assert penalties() == {
        ("old", "ffi_under"): "120.00",  # 2 MWh × 1.5 × $40.
        ("old", "ffi_over"): "15.00",  # 1 MWh × 1.5 × $10.
        ("new", "ffi_under"): "60.00",
        ("new", "ffi_over"): "75.00",  # 4 MWh in the second week, and 1 on a meter that is its own.
    }
    for bill in bills:
        assert price(Evidence.read(Evidence.of({}, inputs_of(bill)).zipped()).inputs).total == bill.total
    workbooks = [_workbook(bill) for bill in bills]
    assert [total for total, _ in recalculated(workbooks, tmp_path)] == ["1909.08", "135.00"]


@pytest.mark.parametrize("old_goes_on", [False, True])
@pytest.mark.parametrize("new_was_financial", [False, True])
def test_the_election_may_change_by_amendment_on_either_side(old_goes_on, new_was_financial):
    old = losses("old", "2022-01", "2022-09" if old_goes_on else "2022-01", "back")
    if old_goes_on:
        amend(old, "2022-02", product="losses-financial", drop=["returned"])
    if new_was_financial:
        amend(losses("new", "2022-01", "2022-09"), "2022-02", product="losses-in-kind", returned=["back"])
    else:
        losses("new", "2022-02", "2022-09", "back")
    metered({5: 3000}), draft(FEBRUARY)
    assert penalties() == {("old", "ffi_over"): "15.00"}


def test_changing_the_old_contract_reprices_the_new_one():
    old, _ = renewed()
    metered(), readings("spare", FEBRUARY, 2000), issue(FEBRUARY, day="2022-03-05")
    amend(old, "2022-01", returned=["spare"])
    assert penalties() == {("new", "ffi_over"): "5040.00"}  # 168 h × 2 MWh × 1.5 × $10, with nothing due on that meter.
    (cause,) = correction_of(Bill.objects.get(revision=1)).causes
    assert (cause.input, cause.lines) == ("The returns that another contract counts", ["FFI penalty, over-delivery"])
    amend(old, "2022-01", returned=["back"])
    assert not Bill.objects.filter(revision=1)


def test_adding_or_deleting_the_old_contract_reprices_the_new_one():
    losses("new", "2022-02", "2022-09", "back"), metered(), draft(FEBRUARY)
    old = losses("old", "2022-01", "2022-01", "back")
    assert penalties() == {}
    delete(SYSTEM, record=old, reason="Entered by mistake.")
    assert penalties() == {("new", "ffi_over"): "5040.00"}
