"""Whose a credit is, and which bills it names."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal
from difflib import get_close_matches
from itertools import accumulate

from django.db.models import Sum

from billing.models import BankCredit, Bill, Customer, Entry, OpenItem, PayerAlias
from billing.readers.bank.lines import folded
from rates.money import from_cents

NUMBER = r"[0-9]{1,12}(?![\w/]|[.-][0-9]|(?:,[0-9]{3})+\.[0-9])"
LABEL = r"(?<![a-z])(?:bills?|invoices?|inv|correction|rmr\*iv\*)[\s.:#_-]*(?:(?:nos?|nr|num|number)[\s.:#]*)?"
LABELLED = re.compile(rf"{LABEL}({NUMBER}(?:(?:[\s#]*(?:,|&|\+|and))+[\s#]*{NUMBER})*)", re.IGNORECASE)
BARE = re.compile(rf"(?<![^\s#]){NUMBER}")
MOST_LIKELY = 5
NEAR = Decimal("0.25")
"""An amount within this share of something owed is not far from it."""


@dataclass(frozen=True)
class Likely:
    customer: Customer
    why: str
    bills: list[Bill]


@dataclass(frozen=True)
class Match:
    customer: Customer | None
    """Only if it is certain."""
    bills: list[Bill] = field(default_factory=list)
    why: str = ""


def unpaid(bills: list[Bill]) -> dict[int | None, int]:
    """The cents still owed on each of some bills, by id."""
    items = OpenItem.objects.filter(entry__bill__in=bills, entry__kind__in=(Entry.Kind.BILL, Entry.Kind.CORRECTION))
    return dict(items.filter(cents__gt=0).values_list("entry__bill", "cents")) if bills else {}


def is_far_from_owed(customer: Customer, cents: int) -> bool:
    owed = list(customer.open_items.values_list("cents", flat=True))
    return not any(abs(cents - each) <= NEAR * each for each in (*owed, *accumulate(owed)))


def balance_of(customer: Customer) -> Decimal:
    return from_cents(customer.open_items.aggregate(cents=Sum("cents", default=0))["cents"])


class Matcher:
    """Reads every customer's names once, for any number of credits."""

    def __init__(self) -> None:
        self.customers = Customer.objects.in_bulk()
        self.ids, self.names, self.words = (defaultdict[str, set[str]](set) for _ in range(3))
        for id, customer in self.customers.items():
            self.ids[id.lower()].add(id)
            self.names[folded(customer.name)].add(id)
            for word in folded(f"{id} {customer.name}").split():
                self.words[word].add(id)
        for name, id in PayerAlias.objects.filter(customer__deleted=False).values_list("name", "customer"):
            self.names[name].add(id)
        self.longest = max((len(name.split()) for name in self.names), default=0)

    def named(self, credit: BankCredit, *, listed: bool = False) -> set[str]:
        """The customers whose id is the payer, or whose whole name or alias is in the credit."""
        exact = {credit.payer} & self.customers.keys() or self.ids.get(credit.payer.lower())
        exact = exact or self.names.get(folded(credit.payer))
        if exact and listed:
            return exact
        return (exact or self._names_in(credit.payer)) | self._names_in(credit.text) | self._names_in(credit.reference)

    def match(self, credit: BankCredit, *, listed: bool = False) -> Match:
        """In a list of payments, the customer's column outweighs all else."""
        named, bills = self.named(credit, listed=listed), self._bills(credit)
        if listed and len(named) == 1:
            bills = [bill for bill in bills if bill.customer_id in named]
        owners, owed = {bill.customer_id for bill in bills}, unpaid(bills)
        if len(named) > 1 or len(owners) > 1:
            return Match(None, why="It names more than one customer, or bills of more than one.")
        if named and owners - named:
            return Match(None, why="It names one customer, and a bill of another.")
        if not named and not owners:
            return Match(None, why="It holds no customer's whole name, and no bill's number.")
        # Anyone's invoice may have the number of one of our bills.
        if not named and credit.amount_cents != sum(owed.values()) and not owners & self._hinted(credit):
            return Match(None, why="It names a bill, but not its customer or the amount owed on it.")
        (id,) = named or owners
        return Match(self.customers[id], [bill for bill in bills if bill.pk in owed])

    def likely(self, credit: BankCredit) -> list[Likely]:
        """Those with the most in their favour first."""
        reasons, bills = defaultdict[str, list[str]](list), defaultdict[str, list[Bill]](list)
        named = self.named(credit)
        for id in sorted(named | self._hinted(credit)):
            reasons[id].append("its name is given" if id in named else "its name is alike")
        for bill in self._bills(credit):
            reasons[bill.customer_id].append(f"{str(bill).lower()} is named")
            bills[bill.customer_id].append(bill)
        items = OpenItem.objects.filter(cents=credit.left_cents, entry__bill__isnull=False)
        for bill in Bill.objects.without_working().filter(pk__in=items.values("entry__bill")).order_by("number")[:50]:
            reasons[bill.customer_id].append(f"{str(bill).lower()} has this amount unpaid")
            bills[bill.customer_id] = bills[bill.customer_id] or [bill]
        owing = (
            OpenItem.objects.order_by().values("customer").annotate(owed=Sum("cents")).filter(owed=credit.left_cents)
        )
        for id in owing.values_list("customer", flat=True)[:50]:
            reasons[id].append("it owes this amount in all")
        best = sorted(reasons, key=lambda id: (id not in named, -len(reasons[id]), id))[:MOST_LIKELY]
        return [Likely(self.customers[id], f"{'; '.join(reasons[id]).capitalize()}.", bills[id]) for id in best]

    def _names_in(self, text: str) -> set[str]:
        """A name inside a longer one does not count: North Alder PUD is not Alder PUD."""
        words, found, reached = folded(text).split(), set[str](), 0
        for start in range(len(words)):
            for end in range(min(len(words), start + self.longest), max(start, reached), -1):
                if ids := self.names.get(" ".join(words[start:end])):
                    found, reached = found | ids, end
                    break
        return found

    def _hinted(self, credit: BankCredit) -> set[str]:
        """Those with a word of their own in the credit, or a name spelled nearly as its payer's."""
        words = folded(f"{credit.payer} {credit.text}").split()
        rare = (ids for word in words if len(word) > 3 and len(ids := self.words.get(word, set())) <= 2)
        close = get_close_matches(folded(credit.payer or credit.text)[:200], self.names, cutoff=0.8)
        return set[str]().union(*rare, *(self.names[name] for name in close))

    def _bills(self, credit: BankCredit) -> list[Bill]:
        """Those issued by then that it names. A number with no label counts only beside that bill's very amount."""
        text = f"{credit.payer} | {credit.text} | {credit.reference}"
        labelled = [int(each) for run in LABELLED.findall(text) for each in re.findall("[0-9]+", run)]
        numbers = list(dict.fromkeys([*labelled, *map(int, BARE.findall(f"{credit.payer} | {credit.text}"))]))[:200]
        bills = list(Bill.objects.without_working().filter(number__in=numbers, issue_date__lte=credit.date))
        owed = unpaid(bills)
        kept = [bill for bill in bills if bill.number in labelled or owed.get(bill.pk) == credit.amount_cents]
        return sorted(kept, key=lambda bill: numbers.index(bill.number or 0))
