"""What staff do with a credit from the bank: assign it, set it aside, or put it back."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import count

from billing.models import BankCredit, Bill, Customer, Entry, PayerAlias
from billing.models.people import ANALYSTS
from billing.operations.act import Act, operation
from billing.operations.payments import check_amount, record_payment
from billing.operations.records import check_reason
from billing.queries.bank_matches import Matcher
from billing.readers.bank.lines import folded
from rates.errors import Refused
from rates.money import dollars

State = BankCredit.State
SHORTEST_ALIAS, LONGEST_ALIAS = 4, 200
LONGEST_REFERENCE = 90
"""Leaves room for a count."""


def pay_from(act: Act, credit: BankCredit, customer: Customer, amount: Decimal, bills: Sequence[Bill]) -> Entry:
    """A payment on the day that the money came, under the bank's reference, with a count if that is taken."""
    stem = credit.reference[:LONGEST_REFERENCE].strip() or f"bank-{credit.date}"
    taken = set(
        customer.entries.filter(kind=Entry.Kind.PAYMENT, reference__startswith=stem).values_list("reference", flat=True)
    )
    references = (stem if number == 1 else f"{stem} ({number})" for number in count(1))
    payment = record_payment(
        act,
        customer=customer,
        date=credit.date,
        amount=amount,
        reference=next(each for each in references if each not in taken),
        pays=[(bill, None) for bill in bills],
    )
    credit.payments.add(payment)
    return payment


@operation(ANALYSTS)
def assign_credit(
    act: Act,
    *,
    credit: BankCredit,
    customer: Customer,
    amount: Decimal | None = None,
    bills: Sequence[Bill] = (),
    alias: str = "",
) -> BankCredit:
    """All that is left of it, or with `amount` a part: the rest waits. `alias` is a name that will mean this customer."""
    credit = _in_state(credit, State.WAITING)
    amount = credit.left if amount is None else amount
    check_amount(amount)
    if amount > credit.left:
        raise Refused(f"amount: is more than the {dollars(credit.left)} that is left of this credit")
    if others := [str(bill) for bill in bills if bill.customer_id != customer.pk]:
        raise Refused(f"bills: {others[0]} is not {customer}'s; assign each customer's part by itself")
    if alias:
        _remember(act, alias, customer)
    pay_from(act, credit, customer, amount, bills)
    act.log("bank-credit.assigned", credit, after={"id": credit.pk, "customer": customer.pk, "amount": str(amount)})
    return BankCredit.objects.get(pk=credit.pk)


@operation(ANALYSTS)
def set_aside(act: Act, *, credit: BankCredit, reason: str) -> BankCredit:
    """What is left of it is no customer's payment, or is counted already."""
    credit, reason = _in_state(credit, State.WAITING), check_reason(reason)
    BankCredit.objects.filter(pk=credit.pk).update(set_aside=reason)
    act.log("bank-credit.set-aside", credit, after={"id": credit.pk, "amount": str(credit.left), "reason": reason})
    return BankCredit.objects.get(pk=credit.pk)


@operation(ANALYSTS)
def put_back(act: Act, *, credit: BankCredit) -> BankCredit:
    credit = _in_state(credit, State.SET_ASIDE)
    BankCredit.objects.filter(pk=credit.pk).update(set_aside="")
    act.log("bank-credit.put-back", credit, before={"id": credit.pk, "reason": credit.set_aside})
    return BankCredit.objects.get(pk=credit.pk)


@operation(ANALYSTS)
def forget_alias(act: Act, *, alias: PayerAlias) -> None:
    if PayerAlias.objects.filter(pk=alias.pk).delete()[0]:
        act.log("payer-alias.forgotten", alias, before={"customer": alias.customer_id})


def _in_state(credit: BankCredit, state: BankCredit.State) -> BankCredit:
    credit = BankCredit.objects.get(pk=credit.pk)
    if credit.state != state:
        raise Refused(f"This credit is {State(credit.state).label.lower()}, not {state.label.lower()}.")
    return credit


def _remember(act: Act, written: str, customer: Customer) -> None:
    name = folded(written)
    if not SHORTEST_ALIAS <= len(name) <= LONGEST_ALIAS:
        raise Refused(f"alias: must have {SHORTEST_ALIAS} to {LONGEST_ALIAS} letters and digits")
    matcher = Matcher()
    if others := matcher.names.get(name, set()) - {customer.pk}:
        raise Refused(
            f"alias: already means {matcher.customers[min(others)]}; do not remember it, or forget that name first"
        )
    if name not in matcher.names:
        PayerAlias.objects.update_or_create(name=name, defaults={"customer": customer})
        act.log("payer-alias.remembered", name, after={"customer": customer.pk})
