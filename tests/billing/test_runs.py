from datetime import date

import pytest
from django.core.exceptions import PermissionDenied
from django.db import IntegrityError, connection, transaction
from django.test.utils import CaptureQueriesContext

from billing.models import Batch, Bill, Entry, Event, Run, ScheduleVersion, SeriesMonth
from billing.operations import batches, dispatch, records, runs
from tests.support.world import APRIL, SYSTEM, act, block, draft, full_service, issue, person, readings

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
