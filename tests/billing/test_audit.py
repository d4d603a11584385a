from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from django.core.management import call_command
from django.db import IntegrityError, connection, transaction

from billing.models import Bill, Books, Customer, Entry, Event, OpenItem, Request, SeriesMonth
from billing.models.chain import Link, digest, extend
from billing.models.guards import GUARDS, broken_guards, install_guards
from billing.models.series import pack
from billing.operations import ledger
from billing.operations.payments import record_payment, reverse_payment
from billing.operations.requests import flow
from billing.operations.trial import trial
from billing.operations.voiding import void_bill
from billing.queries.audit import chain, faults
from tests.support import world

LATER = world.act(day="2002-08-20")
on_postgresql = connection.vendor == "postgresql"


def sql(statement):
    with connection.cursor() as cursor:
        if on_postgresql:
            cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
        cursor.execute(statement)


def drop_guard(number):
    sql(f"DROP TRIGGER tailrace_guard_{number}" + f" ON {GUARDS[number].table}" * on_postgresql)


def tamper(damage):
    """As only a database's owner could: the triggers are dropped, and then put back."""
    for number in range(len(GUARDS)):
        drop_guard(number)
    damage()
    install_guards()


def forge_the_chain():
    Link.objects.all().delete()
    for rows in (Bill.objects.issued(), Entry.objects.all(), Event.objects.all()):
        extend(Link, rows.order_by("pk"), 1)


def pay(reference):
    customer = Customer.objects.get()
    return record_payment(LATER, customer=customer, date=date(2002, 8, 1), amount=Decimal(500), reference=reference)


@pytest.fixture
def history(books):
    """A bill, a granted dispute, a late payment, one that is reversed, and last a correction."""
    contract = world.full_service()
    details = {"line": "demand", "amount": "10.00", "grounds": "Too high."}
    dispute = flow.save_request(world.SYSTEM, kind="dispute", contract=contract, bill=world.issue()[0], details=details)
    flow.propose(world.SYSTEM, request=dispute, grants=True, reason="It is.")
    flow.approve(world.SYSTEM, request=dispute)
    pay("W")
    reverse_payment(LATER, payment=pay("X"), reason="It bounced.")
    world.readings("alder-in", world.APRIL, 1100)
    world.issue(day="2002-08-20")


def test_sound_books_pass(history):
    assert "Bills recomputed: 2. Accounts replayed: 1." in world.command("audit")


@pytest.mark.parametrize("number", [1, 2])
def test_a_void_passes(history, number):
    void_bill(LATER, bill=Bill.objects.get(number=number), reason="A slip.")
    world.issue(day="2002-08-20")
    assert list(faults()) == []


def test_a_grant_that_is_reversed_and_granted_again_passes(history):
    dispute = flow.reverse_grant(LATER, request=Request.objects.get(), reason="In error.")
    assert list(faults()) == []
    flow.propose(LATER, request=dispute, grants=True, reason="In part.", amount=Decimal(4))
    flow.approve(LATER, request=dispute)
    assert list(faults()) == []


def entries(kind):
    return Entry.objects.filter(kind=kind)


def move_due_date():
    Bill.objects.filter(number=2).update(due_date=date(2002, 12, 2))
    entries("correction").update(due_date=date(2002, 12, 2))
    OpenItem.objects.filter(entry__kind="correction").update(due_date=date(2002, 12, 2))


def delete_payment():
    Entry.objects.filter(payment__reference="X").delete()
    Entry.objects.filter(reference="X").delete()


def remove_last_bill():
    OpenItem.objects.filter(entry__kind="correction").delete()
    entries("correction").delete()
    Event.objects.filter(action="correction.issued").delete()
    Bill.objects.filter(number=2).delete()
    Books.objects.update(last_number=1)


def invent(kind, reference, amount=-5, **links):
    """With its event and its open items, so that only its cause is lacking."""
    fields = {"kind": kind, "reference": reference, "amount": Decimal(amount), "description": ""}
    ledger.post(LATER, customer_id="alder", **fields, **links)


def credit_again():
    dispute = Request.objects.get()
    invent("credit", f"R{dispute.pk}-9", bill=dispute.bill)


UNSOUND = {
    "Line demand: the bill has the amount 1450.00": lambda: SeriesMonth.objects.filter(
        series="alder-in", version=1
    ).update(data=pack([2_000_000] * 719)),
    "Total: the bill has 0.01": lambda: Bill.objects.filter(number=1).update(total_cents=1),
    "Number 3: was given": lambda: Books.objects.update(last_number=3),
    "Number 2: was given": lambda: Bill.objects.filter(number=2).update(number=9),
    "Correction 2: is not on its customer's ledger": lambda: entries("correction").update(amount_cents=7),
    "Bill 1: is not on its customer's ledger": lambda: entries("bill").update(date=date(2002, 7, 1)),
    "its open items are not": lambda: OpenItem.objects.first().delete(),
    "open items are not what": lambda: OpenItem.objects.update(due_date=date(2003, 1, 2)),
    "has late charges of": lambda: entries("payment").update(kind="late-charge"),
    "inputs cannot be read": lambda: Bill.objects.update(facts={"month": "soon"}),
    "Its due date, 2002-12-02, does not follow from its issue on 2002-08-20": move_due_date,
    "Payment W of −$9.00 has no event": lambda: entries("payment").filter(reference="W").update(amount_cents=-900),
    "Payment X of −$500.00 has no event": lambda: entries("payment").update(date=date(2002, 7, 1)),
    "payment.recorded of alder: Payment X matches no ledger entry": delete_payment,
    "Bill 1: no event records its issue": lambda: Event.objects.all().delete(),
    "the entry for bill 7 matches no issued bill": lambda: invent("bill", "7"),
    "the entry for void 7 matches no issued bill": lambda: invent("void", "7"),
    "Credit R999-1 of −$5.00 comes from no granted request": lambda: invent("credit", "R999-1"),
    "is credited $15.00, but is granted $10.00": credit_again,
    "is credited $10.00, but is granted $0.00": lambda: Request.objects.update(state="denied"),
    "comes from no approved determination": lambda: invent("true-up", "slice-2002/alder-full-service/1"),
    "is for no contract of this customer": lambda: invent("reimbursement", "birch-block/1"),
    "reverses no payment, refund or credit": lambda: invent("reversal", "Y"),
    "does not undo Payment X exactly once": lambda: invent(
        "reversal", "Y", 500, payment=entries("payment").get(reference="X")
    ),
    "comes from no reversed grant": lambda: invent("reversal", "Y", 10, payment=entries("credit").get()),
    "is for no payment of this account": lambda: invent("late-charge", "Y/1"),
    "takes from what is owed": lambda: invent("refund", "Y"),
    "is of no known kind": lambda: invent("gift", "Y"),
}


@pytest.mark.parametrize("fault", UNSOUND)
def test_damage_is_found_and_named(history, fault):
    tamper(lambda: (UNSOUND[fault](), forge_the_chain()))
    assert fault in world.command("audit", refused=True)[0]


def slip_in_an_event():
    Event.objects.bulk_create([LATER.event("customer.changed", "alder")])


UNCHAINED = {
    "the bill with id": remove_last_bill,
    "the event with id": lambda: Event.objects.first().delete(),
    "(customer.added: alder): has changed": lambda: Event.objects.filter(action="customer.added").update(actor="ann"),
    "Bill 1 of alder: has changed": lambda: Bill.objects.filter(number=1).update(customer_name="Birch"),
    "Payment W of alder: has changed": lambda: entries("payment").update(description="A gift"),
    "(customer.changed: alder): is not in the chain": slip_in_an_event,
    "Bill 1 of alder: is not in the chain": lambda: Link.objects.all().delete(),
    "Link 3: the link before it is missing": lambda: Link.objects.filter(number=2).delete(),
    "Link 2: its hash does not follow": lambda: Link.objects.filter(number=2).update(rows=[]),
    "The chain cannot be checked to the end": lambda: Link.objects.update(form=99),
}


@pytest.mark.parametrize("fault", UNCHAINED)
def test_the_chain_finds_what_agrees_with_everything_else(history, fault):
    tamper(UNCHAINED[fault])
    assert fault in world.command("audit", refused=True)[0]


def test_migrating_again_blesses_nothing(history):
    tamper(lambda: (slip_in_an_event(), Link.objects.all().delete()))
    call_command("migrate", verbosity=0)
    assert "is not in the chain" in world.command("audit", refused=True)[0]


def test_a_kept_head_outlasts_new_writes_but_not_a_forged_chain(history):
    head = world.command("audit").partition("Head: ")[2].strip()
    pay("Z")
    assert head not in world.command("audit", "--head", head)
    tamper(lambda: (Event.objects.filter(action="customer.added").delete(), forge_the_chain()))
    assert list(faults()) == []
    assert f"The head {head} is not in the chain" in world.command("audit", "--head", head, refused=True)[0]


def test_the_head_of_an_empty_database_is_in_every_chain(books):
    head = chain.head()
    world.block()
    assert list(faults(head)) == []


@pytest.mark.parametrize("head", ["", "12:abc", "9" * 30 + ":" + "a" * 64])
def test_a_mistyped_head_is_refused(books, head):
    assert "is not a head" in world.command("audit", "--head", head, refused=True)[1]


def test_a_preview_leaves_no_link(history):
    head = chain.head()
    with trial(None):
        pay("Z")
        assert chain.head() != head
    assert chain.head() == head and list(faults()) == []


def test_an_event_hashes_the_same_once_it_is_stored(books):
    after = {10: (1, 2.0), 9: 1e22, "é": -0.0, "rate": 0.1, "kind": Entry.Kind.BILL}
    world.SYSTEM.log("odd.values", "ü", before="text", after=after)
    assert list(faults()) == []


def test_the_first_form_never_changes():
    """`sha256sum` of [1,"2002-06-14T20:00:00.000000+00:00","ann","a.b","c",null,{"x":1,"y":"2"}]."""
    at = datetime(2002, 6, 14, 20, tzinfo=UTC)
    event = Event(id=1, at=at, actor="ann", action="a.b", subject="c", after={"y": "2", "x": 1})
    assert digest(event, 1) == "5dc4094d3eb7388777c8380e9d1a1576ea6b43aadb20c35615e696d3c16142bb"


def test_the_database_keeps_the_chain(history):
    for change in (lambda: Link.objects.update(hash=""), Link.objects.all().delete):
        with pytest.raises(IntegrityError, match="the chain is only ever added to"), transaction.atomic():
            change()


def test_a_missing_trigger_is_found(books):
    drop_guard(1)
    assert "DELETE of billing_bill (an issued bill never changes) is missing" in world.command("audit", refused=True)[0]


def test_a_trigger_that_does_nothing_is_found_and_put_right(books):
    if on_postgresql:
        sql("CREATE OR REPLACE FUNCTION tailrace_guard_0() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END'")
        sql("ALTER TABLE billing_bill DISABLE TRIGGER tailrace_guard_1")
    else:
        drop_guard(0)
        sql("CREATE TRIGGER tailrace_guard_0 BEFORE UPDATE ON billing_bill BEGIN SELECT 1; END")
    assert broken_guards() == {GUARDS[0]: "altered"} | ({GUARDS[1]: "disabled"} if on_postgresql else {})
    install_guards()
    assert broken_guards() == {}
