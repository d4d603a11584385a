from datetime import date
from decimal import Decimal
from itertools import permutations

import pytest

from billing.models import BankCredit, Bill, Customer, Entry, PayerAlias
from billing.operations import bank, payments, records
from billing.queries.bank import likely_matches, unapplied
from rates.errors import Refused
from tests.support.bank import BAI2, CSV, FORMATS, OFX, camt, detail, entry, take
from tests.support.world import APRIL, SYSTEM, act, block, command, full_service, issue

LATER, DAY = act(day="2002-07-31"), date(2002, 6, 20)
LIST = "customer,date,amount,reference\n"


@pytest.fixture(autouse=True)
def billed(books):
    """Bill 1 is Alder's $9,605.34, and bill 2 Basalt's $10,180.54."""
    block()
    full_service("basalt")
    issue()


def customer(id):
    return Customer.objects.get(pk=id)


def paid():
    return [(each.customer_id, str(-each.amount)) for each in Entry.objects.filter(kind="payment").order_by("pk")]


def table(*rows):
    return "Date,Description,Amount\n" + "".join(f"2002-06-20,{row}\n" for row in rows)


def by_hand(reference, amount="9605.34"):
    return payments.record_payment(
        LATER, customer=customer("alder"), date=DAY, amount=Decimal(amount), reference=reference
    )


@pytest.mark.parametrize(("first", "second"), list(permutations(FORMATS, 2)))
def test_a_day_counts_once_in_any_two_formats(first, second):
    assert take(FORMATS[first]).summary == (
        "Recorded: 1, for $9,605.34. Left for staff: 1, for $250.00. Already known: 0, for $0.00. Passed over: 1 as a debit."
    )
    for name in (second, first):
        assert "Already known: 2, for $9,855.34" in take(FORMATS[name]).summary
    assert paid() == [("alder", "9605.34")] and [str(each.amount) for each in unapplied()] == ["250.00"]


def test_rows_that_look_alike_each_count_and_overlapping_files_count_once():
    row = "ACH ALDER PUD,100.00"
    for count, expected in ((2, 2), (2, 2), (1, 2), (3, 3)):
        take(table(*[row] * count))
        assert paid() == [("alder", "100.00")] * expected


def test_what_may_be_a_repeat_in_another_format_waits():
    take(BAI2)
    (outcome,) = take(table("ALDER PUD,9605.34")).outcomes
    assert "may be counted already, from bank.txt, line 4" in outcome.why and len(paid()) == 1


def test_a_banks_reference_with_another_amount_waits():
    take(CSV)
    assert "already the payment of $9,605.34" in take(OFX.replace("9605.34", "9605.43")).outcomes[0].why


def test_the_parts_of_a_batch_wait_if_its_sum_is_known():
    take(BAI2)
    take(camt(entry("250", "CRDT", "AC020620B", detail("Alder PUD", amount="50") + detail("Basalt PUD", amount="200"))))
    assert len(paid()) == 1 and unapplied().count() == 3


@pytest.mark.parametrize(
    ("row", "whose"),
    [
        ("ORIG: Basalt P.U.D. / POWER,5.00", "basalt"),
        ("INV#0002,10180.54", "basalt"),
        ("PAYMENT 2,10180.54", "basalt"),
        ("BASALT UTILITY BILL NO. 2,5.00", "basalt"),
        ("NORTH ALDER PUD,5.00", "north"),
        ("ACME INVOICE 2,5.00", None),
        ("WIRE,10180.54", None),
        ("BASALT,10180.54", None),
        ("BASALT PUDDING CO,5.00", None),
        ("ALDER PUD BILL 2,10180.54", None),
        ("ALDER PUD AND BASALT PUD,5.00", None),
        ("REVERSAL ALDER PUD,5.00", None),
    ],
)
def test_only_what_is_certain_is_recorded(row, whose):
    records.save_customer(SYSTEM, id="north", name="North Alder PUD", kind="public")
    take(table(row))
    assert [each[0] for each in paid()] == [whose] * bool(whose) and unapplied().count() == (not whose)


def test_a_credit_pays_the_bill_that_it_names_and_otherwise_the_oldest():
    may = issue(APRIL + 1, day="2002-06-15")[0]
    take(table(f"ALDER PUD BILL {may.number},100.00", "ALDER PUD,5.34"))
    left = dict(customer("alder").open_items.values_list("entry__bill__number", "cents"))
    assert left == {1: 960000, may.number: may.amount_cents - 10000}


def test_likely_matches_give_their_reasons():
    take(table("BASALT ELECTRIC,9605.34"))
    assert [(each.customer.pk, each.why) for each in likely_matches(unapplied().get())] == [
        ("alder", "Bill 1 has this amount unpaid; it owes this amount in all."),
        ("basalt", "Its name is alike."),
    ]


def test_a_credit_is_split_set_aside_and_put_back():
    take(table("COUNTY,300.00"))
    credit = bank.assign_credit(LATER, credit=unapplied().get(), customer=customer("alder"), amount=Decimal(100))
    for wrong, complaint in (
        ({"amount": Decimal(201)}, "more than the .200.00"),
        ({"bills": [Bill.objects.get(number=1)]}, "is not Basalt"),
    ):
        with pytest.raises(Refused, match=complaint):
            bank.assign_credit(LATER, credit=credit, customer=customer("basalt"), **wrong)
    bank.set_aside(LATER, credit=credit, reason="Rent.")
    take(table("COUNTY,300.00"))
    assert not unapplied()
    with pytest.raises(Refused, match="is set aside, not waiting"):
        bank.assign_credit(LATER, credit=credit, customer=customer("basalt"))
    bank.put_back(LATER, credit=credit)
    assert bank.assign_credit(LATER, credit=credit, customer=customer("basalt")).state == "applied"
    assert paid() == [("alder", "100.00"), ("basalt", "200.00")]


def test_a_remembered_payer_is_certain_until_it_is_forgotten():
    take(table("COUNTY TREASURER,1.00"))
    with pytest.raises(Refused, match="already means Basalt PUD"):
        bank.assign_credit(LATER, credit=unapplied().get(), customer=customer("alder"), alias="basalt pud")
    bank.assign_credit(LATER, credit=unapplied().get(), customer=customer("alder"), alias="County Treasurer")
    take(table("ACH COUNTY TREASURER 77,2.00"))
    bank.forget_alias(LATER, alias=PayerAlias.objects.get())
    take(table("COUNTY TREASURER,3.00"))
    assert paid() == [("alder", "1.00"), ("alder", "2.00")] and unapplied().get().amount == 3


@pytest.mark.parametrize("error", [False, True])
def test_a_repeated_file_revives_nothing_and_only_an_entry_error_frees_the_credit(error):
    (payment,) = take(CSV).payments
    payments.reverse_payment(LATER, payment=payment, reason="Wrong.", error=error)
    assert "since reversed" in take(BAI2).outcomes[0].why and len(paid()) == 1
    credit = BankCredit.objects.get(reference="FW020620A")
    assert (credit in unapplied()) == error
    if error:
        assert bank.assign_credit(LATER, credit=credit, customer=customer("alder")).state == "applied"


@pytest.mark.parametrize("reversed", [False, True])
@pytest.mark.parametrize(
    "file", [BAI2, LIST + "alder,2002-06-20,9605.34,FW020620A", table("ALDER PUD,9605.34")], ids=len
)
def test_a_payment_that_was_entered_is_not_counted_again(file, reversed):
    payment = by_hand("FW020620A")
    if reversed:
        payments.reverse_payment(LATER, payment=payment, reason="Bounced.")
    for _ in range(2):
        assert take(file).payments == [payment] and len(paid()) == 1


def test_one_entered_under_another_reference_holds_the_credit_back():
    by_hand("W1")
    assert "may be Payment W1 of alder" in take(BAI2).outcomes[0].why and len(paid()) == 1


def test_a_list_keeps_its_rules():
    take(LIST + "alder,6/7/2002,5,a\nAlder PUD,6/7/2002,5,b\nalder,6/7/2002,5,b")
    assert [(each.reference, each.date) for each in Entry.objects.filter(kind="payment")] == [
        (name, date(2002, 6, 7)) for name in "ba"
    ]
    for row, complaint in (
        ("alder,2002-06-07,6,a", "already the payment of .5.00"),
        ("aldr,2002-06-07,6,c", 'no "aldr"'),
    ):
        with pytest.raises(Refused, match=complaint):
            take(LIST + row, strict=True)
        assert take(LIST + row).outcomes[0].fate == "left for staff"


def test_warnings_name_a_far_amount_and_a_shared_reference():
    by_hand("w1", "1.00")
    assert take(LIST + "alder,2002-06-20,9604.34,W1\nbasalt,2002-06-20,101805.40,W1").warnings == [
        "row 3: $101,805.40 is far from anything that Basalt PUD owes; its balance is $10,180.54.",
        "row 2: the reference W1 is already there in another letter case, as w1.",
        "row 3: the reference w1 is also on a payment of another customer, alder.",
        "row 3: the reference W1 is also on a payment of another customer, alder.",
    ]


def test_a_date_before_any_contract_is_warned_of():
    assert "before Alder PUD's first contract" in take(LIST + "alder,2000-06-20,9605.34,W1").warnings[0]


def test_a_credit_that_went_back_out_waits():
    intake = take(table("ALDER PUD,500.00", "RETURNED ITEM,-500.00"))
    assert not paid() and "went back out" in intake.outcomes[0].why and "reverse it" in intake.warnings[0]


def test_the_command_lists_each_line_and_a_dry_run_saves_nothing(tmp_path):
    (file := tmp_path / "bank.txt").write_text(BAI2)
    printed = " ".join(command("payments", file, "--dry-run").split())
    assert "line 4 2002-06-20 $9,605.34 FW020620A" in printed and "From Alder PUD, bill 1." in printed
    assert "Nothing was saved" in printed and not paid() and not BankCredit.objects.exists()
    assert "Recorded: 1, for $9,605.34." in command("payments", file) and len(paid()) == 1
    file.write_text("Date,Name,Amount\n07/06/2002,Alder PUD,1.00")
    assert "--dates month-first or --dates day-first" in command("payments", file, refused=True)[1]
    assert "2002-06-07" in command("payments", file, "--dates", "day-first")
