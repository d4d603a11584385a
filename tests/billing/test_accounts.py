import csv
import json
from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.core import mail
from django.db import transaction
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule, run_state_machine_as_test

from billing.documents.journal import journal_rows
from billing.models import Batch, Bill, Customer, Entry, OpenItem, Request
from billing.operations import batches, calendar, payments, records
from billing.queries.accounts import receivables, statement
from billing.queries.corrections import correction_of
from billing.queries.losses import penalty_events
from rates.errors import Refused
from rates.hours import Month
from tests.support.waivers import JANUARY, ask, grant, penalized
from tests.support.world import APRIL, SYSTEM, act, block, command, contract, full_service, issue, person, readings

pytestmark = pytest.mark.usefixtures("books")


def pay(amount, day, reference="wire"):
    return payments.record_payment(
        act(day=day),
        customer=Customer.objects.get(pk="alder"),
        date=date.fromisoformat(day),
        amount=Decimal(amount),
        reference=reference,
    )


def account(day="2003-01-01"):
    printed = json.loads(command("statement", "alder", "--as-of", day, "--format", "json"))
    return printed["balance"], printed["late_charges"]


@pytest.fixture
def owing():
    """$100,000, due on 2002-10-25."""
    block(block_hlh_kw=0, block_llh_kw=0, green_kwh=10_000_000, green_mills=10)
    return issue(day="2002-10-05")[0]


def prime():
    readings("prime", Month(2002, 8), None, {0: Decimal("4.75")})
    readings("prime", Month(2002, 11), None, {6: Decimal("4.25")})


def test_a_late_payment_from_a_book_is_charged_once(owing, tmp_path):
    prime()
    (tmp_path / "book.toml").write_text(
        '[[payment]]\ncustomer = "alder"\ndate = 2002-11-14\namount = 100000\nreference = "wire"'
    )
    command("load", tmp_path), command("load", tmp_path)
    assert (account("2002-11-13"), account()) == (("100000.00", "0.00"), ("479.45", "479.45"))
    assert statement(owing.customer, date(2002, 11, 13)).to_pay == Decimal("100455.48")  # 19 days
    with pytest.raises(Refused, match="already the payment of"):
        pay(5, "2002-11-14")


def test_a_late_charge_waits_for_its_prime(owing):
    pay(100_000, "2002-11-14")
    assert "prime has no value for 2002-11-01" in command("statement", "alder", refused=True)[1]
    prime()
    assert account() == ("479.45", "479.45")


def test_a_reversed_payment_opens_its_bill_again_from_the_old_due_date(owing):
    prime()
    payment = pay(100_000, "2002-11-14")
    payments.reverse_payment(act(day="2002-11-20"), payment=payment, reason="Bounced.")
    assert (account("2002-11-19"), account()) == (("479.45", "479.45"), ("100000.00", "0.00"))
    pay(100_000, "2002-12-04", "again")
    assert account()[1] == "904.11"  # 8.25 % for 40 days
    with pytest.raises(Refused, match="only once"):
        payments.reverse_payment(SYSTEM, payment=payment, reason="Again.")


def test_a_payment_loaded_before_its_bill_is_issued_is_still_late():
    prime()
    block(block_hlh_kw=0, block_llh_kw=0, green_kwh=10_000_000, green_mills=10)
    pay(100_000, "2002-11-14")
    issue(day="2002-10-05")
    assert account() == ("479.45", "479.45")


def test_only_money_in_hand_is_refunded(owing):
    pay(100_250, "2002-10-20")
    refund = {"customer": owing.customer, "date": date(2002, 10, 30), "reference": "back"}
    with pytest.raises(Refused, match=r"more than the \$250\.00"):
        payments.refund(act(day="2002-10-30"), amount=Decimal(251), **refund)
    payments.refund(act(day="2002-10-30"), amount=Decimal(250), **refund)
    assert account() == ("0.00", "0.00") and not OpenItem.objects.exists()


@pytest.mark.parametrize(
    ("day", "age"),
    [("2002-10-25", "current"), ("2002-10-26", "days_30"), ("2002-11-25", "days_60"), ("2003-01-24", "older")],
)
def test_receivables_age_from_the_due_date(owing, day, age):
    pay(40_000, "2002-10-20")
    (row,) = receivables(Customer.objects.all(), date.fromisoformat(day))
    assert getattr(row, age) == row.balance == 6_000_000


def test_a_correction_is_numbered_for_the_difference_and_issued_once():
    full_service()
    (original,) = issue()
    readings("alder-in", APRIL, None, {0: 2000})
    assert Bill.objects.with_state().get(pk=original.pk).out_of_date
    correction = correction_of(Bill.objects.get(revision=1))
    assert [(line.code, str(line.difference)) for line in correction.lines] == [
        ("energy_llh", "8.82"),
        ("load_variance", "0.80"),
    ]
    assert [(cause.input, cause.lines) for cause in correction.causes] == [
        ("alder-in, version 1 to 2: 2002-04-01 HE01", ["Energy, light load hours", "Load variance"])
    ]
    for _ in range(2):
        (issued,) = issue(day="2002-07-10")
    assert (issued.number, str(issued.amount), str(issued.total), issued.due_date) == (
        2,
        "9.62",
        "10190.16",
        date(2002, 7, 30),
    )
    assert (Bill.objects.get(pk=original.pk).lines, account()) == (original.lines, ("10190.16", "0.00"))
    rows = list(journal_rows(date(2002, 7, 1), date(2002, 7, 31)))[1:]
    assert [tuple(map(str, row[4:])) for row in rows] == [
        ("Receivables", "9.62", ""),
        ("Revenue:energy_llh", "", "8.82"),
        ("Revenue:load_variance", "", "0.80"),
    ]


def test_a_change_that_is_undone_or_moves_nothing_leaves_no_correction():
    made = full_service()
    issue()
    readings("federal-output", APRIL, None, {0: 1})
    records.set_terms(SYSTEM, made, {"ldd_percent": 1})
    assert correction_of(Bill.objects.get(revision=1)).causes[-1].input == "The contract: Low density discount"
    records.set_terms(SYSTEM, made, {"ldd_percent": None})
    assert Bill.objects.count() == 1


def test_a_month_that_leaves_its_contract_is_credited_whole():
    block()
    issue()
    block(end="2002-03")
    assert str(issue()[0].amount) == "-9605.34"


def test_the_calendar_drafts_last_month_when_its_data_is_whole_and_reminds_once():
    full_service(cr_annual_kwh=12, ldd_percent=1)
    person("manager", "alder")
    issue(day="2002-05-20")
    for day in ("2002-06-06", "2002-06-07", "2002-06-11", "2002-06-12"):
        calendar.run_calendar(act(day=day))
    assert [message.subject for message in mail.outbox[1:]] == [
        "Bill 1 is due on 2002-06-10",
        "Your LDD filing for 2001 is due on 2002-06-30",
        "Bill 1 was due on 2002-06-10",
    ]
    assert Bill.objects.get(month=APRIL + 1).status == "blocked"
    readings("federal-output", APRIL + 1, 5), readings("alder-in", APRIL + 1, 1000)
    assert Bill.objects.get(month=APRIL + 1).status == "draft"


def test_the_calendar_command_needs_no_worker(time_machine):
    time_machine.move_to("2002-05-03 20:00Z")
    block()
    command("calendar")
    assert str(Bill.objects.get().total) == "9605.34"


class AccountLife(RuleBasedStateMachine):
    """Random issues, corrections, waivers, payments and reversals on one customer."""

    def __init__(self):
        super().__init__()
        self.world = transaction.atomic()
        self.world.__enter__()
        self.day, self.paid, self.references, self.month = date(2022, 2, 6), Decimal(0), 0, APRIL

    def teardown(self):
        transaction.set_rollback(True)
        self.world.__exit__(None, None, None)

    def later(self, days):
        self.day += timedelta(days)
        return str(self.day)

    def settle(self):
        for id in Batch.objects.filter(state="waiting").values_list("pk", flat=True):
            batches.work_batch(act(day=str(self.day)), id)
        calendar.sweep(act(day=str(self.day)))

    @rule(days=st.integers(0, 30))
    def issue_a_month(self, days):
        self.month += 1
        issue(self.month, day=self.later(days))
        self.settle()

    @rule(hour=st.sampled_from([200, 201, 300, 400]), kwh=st.sampled_from([0, 333, 1000]), days=st.integers(0, 9))
    def correct(self, hour, kwh, days):
        readings("back", JANUARY, None, {hour: kwh})
        issue(JANUARY, day=self.later(days))
        self.settle()

    @rule(percent=st.integers(1, 100))
    def waive(self, percent):
        bill = Bill.objects.standing().get(month=JANUARY)
        if event := next((each for each in penalty_events(bill) if not each.taken), None):
            request = ask(bill, [hour - JANUARY.hours[0] for hour in event.hours])
            grant(request, round(request.stake * percent / 100, 2), str(self.day))
            self.settle()

    @rule(cents=st.integers(1, 2_000_000), days=st.integers(-20, 40))
    def pay(self, cents, days):
        self.references += 1
        self.paid += -pay(Decimal(cents) / 100, str(self.day + timedelta(days)), f"p{self.references}").amount

    @precondition(lambda self: self.paid)
    @rule()
    def reverse(self):
        payment = Entry.objects.filter(kind="payment").exclude(follow_ups__kind="reversal").first()
        self.paid -= payments.reverse_payment(act(day=str(self.day)), payment=payment, reason="Bounced.").amount

    @invariant()
    def every_balance_is_the_sum_of_its_documents(self):
        found, standing = statement(Customer.objects.get(), date(2100, 1, 1)), Bill.objects.standing()
        credited = -sum(entry.amount for entry in found.entries if entry.kind == "credit")
        charged = sum(charge.amount for charge in found.account.charges)
        assert found.balance == sum(bill.total for bill in standing) - credited + charged - self.paid
        assert (
            found.balance * 100 == sum(OpenItem.objects.values_list("cents", flat=True)) == found.account.balance * 100
        )
        assert 0 <= credited <= standing.get(month=JANUARY).amounts.get("ffi_under", 0)
        assert sorted(Bill.objects.issued().values_list("number", flat=True)) == list(
            range(1, Bill.objects.issued().count() + 1)
        )
        assert not Request.objects.filter(state="granted", settled=False).exists()


def test_every_balance_stays_the_sum_of_its_documents():
    penalized()
    contract("alder", "slice", slice_percent="0.004", cr_annual_kwh={"default": 0, "jun": 10**9})
    readings("prime", JANUARY, 5)
    run_state_machine_as_test(AccountLife, settings=settings(max_examples=12, stateful_step_count=14))
    rows = list(csv.reader(",".join(map(str, row[5:])) for row in list(journal_rows(date.min, date.max))[1:]))
    assert sum(Decimal(debit or 0) - Decimal(credit or 0) for debit, credit in rows) == 0
