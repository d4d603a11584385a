"""Every act and every undoing, in random order, against an account that is worked out afresh."""

from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import partial
from itertools import count

import pytest
import time_machine
from django.db import transaction
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from billing.models import Batch, Bill, Contract, Customer, Entry, OpenItem, Request, Series
from billing.operations import amendments, batches, manual, payments, retiring, reviews
from billing.operations.readings import restore_version
from billing.operations.requests import flow
from billing.operations.voiding import void_bill
from billing.queries import audit
from billing.queries.accounts import statement
from rates.hours import Month
from rates.payment import due_date
from tests.support import rulings
from tests.support.reckoner import BilledMonth, Claim, Debt, balance
from tests.support.waivers import grant
from tests.support.world import APRIL, act, block, issue, readings

pytestmark = pytest.mark.usefixtures("books")
MONTHS = st.sampled_from([APRIL, APRIL + 1])
DOLLARS = st.integers(1, 90).map(lambda thousands: thousands * 1000)
BY_HAND = ["charge", "credit", "write-off", "move"]
DAYS = st.sampled_from([0, 1, 9, 21, 45])


class Office(RuleBasedStateMachine):
    """One customer, whose bills have a single line that an amendment sets."""

    def __init__(self):
        super().__init__()
        self.world, self.clock = transaction.atomic(), time_machine.travel("2002-06-14 20:00Z", tick=False)
        self.world.__enter__()
        self.traveller, self.day, self.numbers = self.clock.start(), date(2002, 6, 14), count(1)
        self.customer, self.contract = Customer.objects.get(), Contract.objects.get()
        self.by_hand = {"customer": self.customer, "reason": "Agreed."}
        self.months = {APRIL: BilledMonth(), APRIL + 1: BilledMonth()}
        self.paid, self.refunds, self.bounces = {}, {}, []

    def teardown(self):
        try:
            assert list(audit.faults()) == []
        finally:
            self.clock.stop()
            transaction.set_rollback(True)
            self.world.__exit__(None, None, None)

    @property
    def now(self):
        return act(day=str(self.day))

    def wait(self, days):
        self.day += timedelta(days)
        self.traveller.move_to(self.now.at)

    def work(self):
        """What a worker would do, as nothing here commits."""
        for id in Batch.objects.filter(state="waiting").values_list("pk", flat=True):
            batches.work_batch(self.now, id)
        for id in Request.objects.filter(state="granted", settled=False).values_list("pk", flat=True):
            flow.settle(self.now, request_id=id)

    def issue(self, month):
        self.work()
        issue(month, day=str(self.day))
        self.work()
        return Bill.objects.standing().get(month=month)

    def issue_both(self):
        for month in self.months:
            self.issue(month)

    def price_at(self, month, dollars):
        """The odd cents keep any two corrections from undoing each other by chance."""
        amount = dollars + Decimal(next(self.numbers) ** 3) / 100
        terms = {"green_kwh": amount * 100}
        changes = {"start": month, "end": month, "reason": "Agreed.", "terms": terms}
        return amendments.amend(self.now, contract=self.contract, corrects=True, **changes), Fraction(amount)

    def ask(self, month, amount):
        bill, details = (
            Bill.objects.in_force().filter(month=month).first(),
            {"line": "green_premium", "amount": str(amount)},
        )
        request = flow.save_request(self.now, kind="dispute", contract=self.contract, bill=bill, details=details)
        grant(request, day=str(self.day))
        self.work()
        return request

    def cash(self, operation, amount, day):
        reference = f"R{next(self.numbers)}"
        return operation(self.now, customer=self.customer, date=day, amount=Decimal(amount), reference=reference)

    def account(self):
        return statement(self.customer, date(2100, 1, 1))

    @initialize(dollars=DOLLARS)
    def begin(self, dollars):
        for month in self.months:
            self.bill_or_correct(month, dollars, 0)

    @rule(month=MONTHS, dollars=DOLLARS, days=DAYS)
    def bill_or_correct(self, month, dollars, days):
        self.wait(days)
        _, amount = self.price_at(month, dollars)
        self.issue(month)
        self.months[month].events.append(Debt(self.day, amount - self.months[month].total, next(self.numbers)))

    @rule(month=MONTHS, dollars=DOLLARS, days=DAYS)
    def void_and_bill_again(self, month, dollars, days):
        self.wait(days)
        if claim := self.months[month].claim:
            self.undo(claim.request)
        void_bill(self.now, bill=Bill.objects.in_force().filter(month=month).last(), reason="Wrong date.")
        self.months[month] = BilledMonth()
        self.balances_are_those_of_the_final_facts()
        self.bill_or_correct(month, dollars, 0)

    @rule(month=MONTHS, share=st.integers(1, 9), days=DAYS)
    def dispute(self, month, share, days):
        billed = self.months[month]
        if not billed.claim:
            self.wait(days)
            amount = int(billed.total * share / 10)
            billed.events.append(Claim(billed.events[-1], amount, billed.total - amount, self.ask(month, amount)))

    def undo(self, request):
        """A reversed grant goes back to the queue, where it would stand in the way of the next dispute."""
        flow.reverse_grant(self.now, request=request, reason="In error.")
        flow.withdraw(self.now, request=request)

    @rule(dollars=DOLLARS, days=DAYS, ago=st.sampled_from([0, 0, 12]))
    def pay(self, dollars, days, ago):
        self.wait(days)
        day = self.day - timedelta(ago)
        self.paid[self.cash(payments.record_payment, dollars, day)] = (day, Fraction(dollars))

    @precondition(lambda self: self.paid)
    @rule(which=st.integers(0, 5), days=DAYS)
    def bounce(self, which, days):
        self.wait(days)
        payment = list(self.paid)[which % len(self.paid)]
        payments.reverse_payment(self.now, payment=payment, reason="Bounced.")
        self.bounces.append((self.paid.pop(payment)[0], self.day))

    @precondition(lambda self: self.account().account.in_hand >= 2)
    @rule(days=DAYS, reverse=st.booleans())
    def refund(self, days, reverse):
        self.wait(days)
        amount = int(self.account().account.in_hand / 2)
        entry = self.cash(payments.refund, amount, self.day)
        if reverse:
            payments.reverse_refund(self.now, refund=entry, reason="Never sent.")
        else:
            self.refunds[next(self.numbers)] = (self.day, Fraction(amount))

    @rule(month=MONTHS, dollars=DOLLARS, slip=st.sampled_from(["amendment", "void", "grant", "payment"]))
    def slip_and_undo_it(self, month, dollars, slip):
        """Once all is overdue, when the most interest is at stake. The final facts do not change."""
        self.wait(25)
        before = self.account().balance
        if slip == "payment":
            payment = self.cash(payments.record_payment, dollars, self.day)
            payments.reverse_payment(self.now, payment=payment, reason="Mistyped.")
            self.bounces.append((self.day, self.day))
        elif slip == "grant" and not self.months[month].claim:
            self.undo(self.ask(month, 700))
        elif slip != "grant":
            amendment, _ = self.price_at(month, dollars)
            correction = self.issue(month)
            self.wait(1)
            amendments.withdraw_amendment(self.now, amendment=amendment, reason="Mistyped.")
            if slip == "void":
                void_bill(self.now, bill=correction, reason="Mistyped.")
            self.issue(month)
        assert self.account().balance == before

    @rule(
        month=MONTHS,
        dollars=DOLLARS,
        slip=st.sampled_from(["determination", "readings", "retire", "hold", "dismiss", *BY_HAND]),
    )
    def slip_elsewhere_and_undo_it(self, month, dollars, slip):
        self.wait(25)
        before, amount = self.account().balance, Decimal(dollars)
        if slip == "determination":
            figures = {"fiscal_year": 2001, "net_revenues": -386 - dollars // 1000, "revenue_basis": 1400}
            ruling = rulings.approve("crac", None, self.now, **figures)
            self.issue_both()
            rulings.withdraw(ruling, self.now)
        elif slip == "readings":
            load = Series.objects.get(pk="load")
            readings("load", month, 0, {40: dollars})
            self.issue_both()
            restore_version(self.now, series=load, month=month, version=1, reason="The wrong file.")
        elif slip == "retire":
            retiring.retire(self.now, record=self.contract, reason="It has ended.")
            self.issue_both()
            retiring.bring_back(self.now, record=self.contract, reason="It has not.")
        elif slip in ("hold", "dismiss"):
            amendment, _ = self.price_at(month, dollars)
            self.work()
            say = {
                "hold": partial(reviews.hold_draft, note="Odd."),
                "dismiss": partial(reviews.dismiss_draft, reason="No."),
            }
            say[slip](self.now, bill=Bill.objects.unissued().get(month=month))
            self.issue_both()
            assert self.account().balance == before
            if slip == "hold":  # It would outlast this draft, and stop the month's next correction.
                reviews.release_draft(self.now, bill=Bill.objects.unissued().get(month=month))
            amendments.withdraw_amendment(self.now, amendment=amendment, reason="Mistyped.")
        elif slip == "charge":
            manual.reverse(self.now, entry=manual.charge(self.now, amount=amount, **self.by_hand), reason="A slip.")
        elif slip == "credit":
            manual.reverse(self.now, entry=manual.allow(self.now, amount=amount, **self.by_hand), reason="A slip.")
        elif slip == "write-off" and (debts := self.account().open):
            entry = manual.write_off(self.now, debt=Entry.objects.get(pk=debts[-1].id), reason="Lost.")
            manual.reverse(self.now, entry=entry, reason="A slip.")
        elif slip == "move" and self.paid:
            payment = max(self.paid, key=lambda each: each.date)
            bills = Bill.objects.issued().filter(amount_cents__gt=0, issue_date__lte=payment.date)
            for pays in ([(bill, None) for bill in bills.order_by("-number")[:1]], []):
                payments.move_payment(self.now, payment=payment, pays=pays, reason="Their advice.")
        self.issue_both()
        assert self.account().balance == before

    @invariant()
    def balances_are_those_of_the_final_facts(self):
        debts = [debt for month in self.months.values() for debt in month.debts()]
        for order, (day, amount) in self.refunds.items():
            uncovered = min((bounced for paid, bounced in self.bounces if paid <= day <= bounced), default=day)
            debts.append(Debt(day, amount, order, due_date(uncovered)))
        found = self.account()
        assert (found.balance, found.late_charges) == balance(debts, list(self.paid.values()))
        assert found.balance * 100 == sum(OpenItem.objects.values_list("cents", flat=True))


def test_each_balance_is_that_of_the_final_facts_and_an_undone_act_leaves_it_as_it_was():
    block(block_hlh_kw=0, block_llh_kw=0, green_mills=10, meters=["load"], retail_load=["load"], load_variance=True)
    readings("load", APRIL, 0), readings("load", APRIL + 1, 0)
    readings("prime", Month(2002, 1), None, {0: Decimal("4.75")})
    run_state_machine_as_test(
        Office, settings=settings(max_examples=8, stateful_step_count=14, phases=[Phase.generate])
    )
