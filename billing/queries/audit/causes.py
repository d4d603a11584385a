"""Whether each entry that is not a bill's has its event, and the cause that its kind needs."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator

from billing.models import Contract, Determination, Entry, Event, Request
from billing.queries.audit.bills import ACTIONS
from billing.queries.audit.logged import Logged
from billing.queries.items import FORGIVING, MANUAL
from rates.hours import Month
from rates.money import dollars, from_cents

Kind = Entry.Kind
REVERSIBLE = (Kind.PAYMENT, Kind.REFUND, Kind.CREDIT, *MANUAL)
ONCE_APPROVED = ("approved", "replaced", "withdrawn")


def faults() -> Iterator[str]:
    actions = (f"{kind}.recorded" for kind in Kind.values if kind not in ACTIONS)
    logged, causes = Logged(actions, ("id", "customer", "reference", "amount", "date")), Causes()
    for entry in Entry.objects.exclude(kind__in=ACTIONS).select_related("payment").order_by("pk").iterator(500):
        name = f"Account {entry.customer_id}: {entry} of {dollars(entry.amount)}"
        told = (entry.pk, entry.customer_id, entry.reference, entry.amount, entry.date)
        if not logged.take(f"{entry.kind}.recorded", *told):
            yield f"{name} has no event that records it, with its amount and date."
        if fault := causes.fault_of(entry):
            yield f"{name} {fault}."
    for event in logged.unmatched():
        yield f"The event {event} matches no ledger entry."
    yield from causes.overcredited()


class Causes:
    """Give it the entries in the order that they were posted."""

    def __init__(self) -> None:
        self.requests = Request.objects.filter(kind__in=(Request.Kind.DISPUTE, Request.Kind.WAIVER)).in_bulk()
        self.ever_granted, self.grant_reversed = _requests_logged("request.granted"), _requests_logged("grant.reversed")
        self.owners = dict(Contract.objects.values_list("pk", "customer"))
        self.true_ups = _true_ups()
        self.credited: Counter[Request] = Counter()
        self.reversed: set[int] = set()
        self.by_hand = set(Event.objects.filter(action="entry.made").values_list("after__id", flat=True))
        self.adjusted: Counter[int] = Counter()

    def fault_of(self, entry: Entry) -> str | None:
        checks: dict[str, Callable[[Entry], str | None]] = {
            Kind.CREDIT: self._credit,
            Kind.TRUE_UP: self._true_up,
            Kind.REIMBURSEMENT: self._reimbursement,
            Kind.PAYMENT: lambda entry: None if entry.amount_cents < 0 else "adds to what is owed",
            Kind.REFUND: lambda entry: None if entry.amount_cents > 0 else "takes from what is owed",
            Kind.REVERSAL: self._reversal,
            Kind.LATE_CHARGE: self._late_charge,
            **dict.fromkeys(MANUAL, self._manual),
        }
        return checks[entry.kind](entry) if entry.kind in checks else "is of no known kind"

    def overcredited(self) -> Iterator[str]:
        """A waiver follows its hours' price, so only a dispute is bounded by its grant."""
        for request, cents in self.credited.items():
            granted = (request.granted_cents or 0) if request.state == Request.State.GRANTED else 0
            if cents < 0 or (cents > granted and not (granted and request.kind == Request.Kind.WAIVER)):
                credited, due = dollars(from_cents(cents)), dollars(from_cents(granted))
                yield f"Account {request.customer_id}: {request} is credited {credited}, but is granted {due}."

    def _request_of(self, entry: Entry) -> Request | None:
        named = re.fullmatch(r"R([0-9]+)-[0-9]+", entry.reference)
        request = self.requests.get(int(named[1])) if named else None
        return request if request and request.customer_id == entry.customer_id else None

    def _credit(self, entry: Entry) -> str | None:
        request = self._request_of(entry)
        if not request or request.pk not in self.ever_granted or request.bill_id != entry.bill_id:
            return "comes from no granted request on its bill"
        self.credited[request] -= entry.amount_cents
        return None

    def _true_up(self, entry: Entry) -> str | None:
        key, contract_id, *_ = (*entry.reference.split("/"), "")
        if entry.customer_id != self.owners.get(contract_id) or entry.customer_id not in self.true_ups[key]:
            return "comes from no approved determination"
        return None

    def _reimbursement(self, entry: Entry) -> str | None:
        owner = self.owners.get(entry.reference.partition("/")[0])
        return None if owner == entry.customer_id else "is for no contract of this customer"

    def _reversal(self, entry: Entry) -> str | None:
        undone = entry.payment
        if not undone or undone.customer_id != entry.customer_id or undone.kind not in REVERSIBLE:
            return "reverses no payment, refund or credit of this account"
        if undone.kind == Kind.CREDIT:
            request = self._request_of(undone)
            if not request or request.pk not in self.grant_reversed:
                return "comes from no reversed grant"
            self.credited[request] -= entry.amount_cents
        elif undone.pk in self.reversed or entry.amount_cents != -undone.amount_cents - self.adjusted[undone.pk]:
            return f"does not undo {undone} exactly once"
        self.reversed.add(undone.pk)
        return None

    def _manual(self, entry: Entry) -> str | None:
        if entry.kind in FORGIVING and entry.payment and entry.payment.kind == entry.kind:
            self.adjusted[entry.payment.pk] += entry.amount_cents
            return None
        return None if entry.pk in self.by_hand else "has no event that gives its reason"

    def _late_charge(self, entry: Entry) -> str | None:
        paid = entry.payment
        if not paid or (paid.kind, paid.customer_id) != (Kind.PAYMENT, entry.customer_id):
            return "is for no payment of this account"
        return None


def _requests_logged(action: str) -> set[int]:
    """By the id that ends each subject, as in "alder: Dispute 3"."""
    subjects = Event.objects.filter(action=action).values_list("subject", flat=True)
    return {int(id) for subject in subjects if (id := subject.rpartition(" ")[2]).isdecimal()}


def _true_ups() -> dict[str, set[str]]:
    """The customers that determinations concern, by the key that begins their true-ups' references."""
    concerned: dict[str, set[str]] = defaultdict(set)
    for each in Determination.objects.filter(status__in=ONCE_APPROVED).prefetch_related("concerns"):
        for key in _true_up_keys(each):
            concerned[key].update(customer.pk for customer in each.concerns.all())
    return concerned


def _true_up_keys(determination: Determination) -> list[str]:
    inputs = determination.inputs
    match determination.kind:
        case "slice-true-up":
            return [f"slice-{inputs['fiscal_year']}"]
        case "slice-ldd":
            return [f"ldd-{inputs['year']}"]
        case "inventory-true-up":
            months = Month.parse(inputs["start"]).through(Month.parse(inputs["end"]))
            return [f"inventory-{inputs['start']}", *(f"inventory-for-{month}" for month in months)]
    return []
