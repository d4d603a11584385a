from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied
from django.db import IntegrityError, connection, transaction
from django.test.utils import CaptureQueriesContext

from billing.models import Adjustment, Batch, Bill, Contract, Entry, Event, Run, Schedule, ScheduleVersion, SeriesMonth
from billing.operations import batches, dispatch, records, runs, schedules
from billing.queries import inputs
from tests.support.world import APRIL, SYSTEM, act, amend, block, draft, full_service, issue, person, readings

pytestmark = pytest.mark.usefixtures("books")


def test_a_gap_blocks_its_own_bill_and_no_other():
    block("basalt")
    full_service()
    readings("federal-output", APRIL + 1, 7_000_000)
    readings("alder-in", APRIL + 1, 1000, {30: None, 31: None})
    blocked, issued = issue(APRIL + 1)
    assert (blocked.status, blocked.total, issued.number) == ("blocked", None, 1)
    assert blocked.reason == "alder-in has no reading for 2 of 744 hours: 2002-05-02 HE07 to 2002-05-02 HE08."


def test_a_draft_is_redone_in_place():
    contract = block()
    (first,) = draft()
    records.set_terms(SYSTEM, contract, {"demand_kw": 2000})
    (second,) = draft()
    assert (second.pk, str(first.total), str(second.total)) == (first.pk, "9605.34", "11055.34")


def test_issuing_numbers_a_bill_once_and_sets_its_due_date():
    block(), block("basalt")
    for _ in range(2):
        bills = issue()
    assert [(bill.number, bill.due_date) for bill in bills] == [(1, date(2002, 7, 5)), (2, date(2002, 7, 5))]
    assert (Bill.objects.count(), Entry.objects.count(), Event.objects.filter(action="bill.issued").count()) == (
        2,
        2,
        2,
    )


def test_a_draft_that_changed_since_it_was_reviewed_is_held(monkeypatch):
    contract = block()
    draft()
    with monkeypatch.context() as patch:  # The recheck is still on its way.
        patch.setattr(dispatch, "send", lambda *task: None)
        records.set_terms(SYSTEM, contract, {"demand_kw": 2000})
    for _ in range(2):
        runs.start_run(SYSTEM, months=[APRIL], kind=Run.Kind.ISSUE_REVIEWED)
        assert "changed after it was drafted" in Bill.objects.get(status="draft").reason
    draft()
    runs.start_run(SYSTEM, months=[APRIL], kind=Run.Kind.ISSUE_REVIEWED)
    assert Bill.objects.get().number == 1


def test_issuing_does_not_price_a_draft_whose_inputs_stand(monkeypatch):
    full_service()
    (drafted,) = draft()
    monkeypatch.delattr(inputs, "price")
    (issued,) = issue()
    assert (issued.number, str(issued.amount), issued.lines) == (1, "10180.54", drafted.lines)


def _add_a_crac():
    schedules.save_adjustment(SYSTEM, adjustment=Adjustment(), kind="crac", start=APRIL, end=APRIL, value=Decimal(10))


def _raise_load_variance():
    schedule = Schedule.objects.get(pk="PF-02")
    schedules.revise_schedule(SYSTEM, schedule=schedule, changes={"figures": {"load_variance": "0.90"}})
    schedules.publish_schedule(SYSTEM, schedule=schedule)


@pytest.mark.parametrize(
    ("move", "amount"),
    [
        (lambda: readings("alder-in", APRIL, 2000), "20361.08"),
        (lambda: amend(Contract.objects.get(), "2002-04", load_variance=False), "9605.34"),
        (_raise_load_variance, "10252.44"),  # 719 MWh at $0.10 more.
        (_add_a_crac, "11198.59"),
    ],
    ids=["readings", "terms", "rates", "adjustments"],
)
def test_issuing_prices_a_draft_again_if_any_input_has_moved(monkeypatch, move, amount):
    full_service()
    draft()
    with monkeypatch.context() as patch:  # The recheck is still on its way.
        patch.setattr(dispatch, "send", lambda *task: None)
        move()
    assert str(Bill.objects.get().amount) == "10180.54"
    (issued,) = issue()
    assert (issued.number, str(issued.amount)) == (1, amount)


@pytest.mark.parametrize(
    "tamper",
    [
        lambda: Bill.objects.issued().update(total_cents=1),
        lambda: connection.cursor().execute("DELETE FROM billing_bill WHERE number = 1"),
        lambda: Bill.objects.unissued().update(status="issued", number=3, due_date=date(2002, 7, 5)),
        lambda: Bill.objects.unissued().update(status="issued", number=1, due_date=date(2002, 7, 5)),
        lambda: Bill.objects.unissued().update(status="issued"),
        lambda: Bill.objects.unissued().update(month=APRIL),
        lambda: Entry.objects.update(amount_cents=0),
        lambda: Event.objects.all().delete(),
        lambda: SeriesMonth.objects.update(gaps=1),
        lambda: ScheduleVersion.objects.update(number=9),
    ],
)
def test_the_database_itself_keeps_history_whole(tamper):
    full_service()
    issue()
    readings("federal-output", APRIL + 1, 7_000_000), readings("alder-in", APRIL + 1, 1000)
    draft(APRIL + 1)
    with pytest.raises(IntegrityError), transaction.atomic():
        tamper()


def test_a_batch_takes_the_same_queries_however_many_contracts_it_has():
    def queries(month):
        run = runs.start_run(SYSTEM, months=[month], kind=Run.Kind.ISSUE, dispatch=False)
        with CaptureQueriesContext(connection) as captured:
            batches.work_batch(SYSTEM, run.batches.get().pk)
        return len(captured)

    block()
    few = queries(APRIL)
    for number in range(12):
        block(f"customer{number}")
    assert queries(APRIL + 1) == few


def test_a_run_whose_messages_were_lost_is_picked_up_from_its_record(monkeypatch):
    monkeypatch.setattr(runs, "BATCH_SIZE", 2)
    for name in ("a", "b", "c"):
        block(name)
    runs.start_run(SYSTEM, months=[APRIL], dispatch=False)
    assert runs.resume_runs(SYSTEM) == 0
    assert runs.resume_runs(act(day="2002-06-15")) == 2
    assert (Bill.objects.count(), Batch.objects.filter(state="done").count()) == (3, 2)


@pytest.mark.parametrize("role", ["viewer", "manager", "rate-admin", "auditor"])
def test_an_operation_checks_the_role_itself(role):
    with pytest.raises(PermissionDenied):
        runs.start_run(act(person(role)), months=[APRIL])
