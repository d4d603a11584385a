"""Approved determinations that rest on another which has since been redone or withdrawn. They bill until staff redo them."""

from django.db.models import Exists, OuterRef, Q

from billing.models import Determination, Ruling
from billing.queries.desk import subject_of
from rates.errors import Refused

RESTS_ON = {"meld": "tac", "slice-ldd": "ldd", "ldd": "ldd"}


def outdated(among: Q | None = None) -> list[Determination]:
    """Those whose working would now come out otherwise."""
    customers = Ruling.objects.filter(contract__customer=OuterRef("contract__customer")).exclude(pk=OuterRef("pk"))
    since = customers.filter(Q(pk__gt=OuterRef("pk")) | Q(withdrawn=True))
    moved = Q(*(Q(Exists(since.filter(kind=basis)), kind=kind) for kind, basis in RESTS_ON.items()), _connector=Q.OR)
    rulings = Ruling.objects.standing().filter(
        moved, among or Q(), determination__isnull=False, contract__deleted=False
    )
    return [
        each.determination
        for each in rulings.select_related("determination", "contract")
        if each.determination and _differs(each)
    ]


def _differs(ruling: Ruling) -> bool:
    assert ruling.determination and ruling.inputs and ruling.contract
    try:
        now = ruling.inputs.work(subject_of(ruling.contract, ruling.inputs.terms(), [ruling]))
    except Refused:
        return True
    if ruling.kind == "meld":
        return now.steps != ruling.determination.steps
    was = dict(ruling.determination.results)
    return any(now.results.get(name) != was.get(name) for name in ("Discount", "Rate"))
