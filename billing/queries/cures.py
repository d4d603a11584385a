"""The forms that clear a blocked or held bill.

They are read from its reason, which is all that a bill keeps of why it waits: a draft from any release then has them,
and a list of bills needs no query for them.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from billing.models import Bill

ID = r"([A-Za-z0-9][\w.-]*)"
MONTH = r"(\d{4}-\d\d)"


@dataclass(frozen=True)
class Cure:
    text: str
    page: tuple[object, ...]
    """A route's name and its arguments."""
    query: Mapping[str, object] = field(default_factory=dict)
    """What the form opens with."""


def cures(bill: Bill) -> list[Cure]:
    """In the order of the reason. A blocked bill always has one: what nothing else explains lies in the contract's terms."""
    found = {cure.text: cure for sentence in re.split(r"(?<=\.) ", bill.reason) for cure in _cures(bill, sentence)}
    if not found and bill.status == Bill.Status.BLOCKED:
        return [_amend(bill)]
    return list(found.values())


def _cures(bill: Bill, sentence: str) -> Iterator[Cure]:
    if said := re.match(rf"{ID} has no reading for .*?: {MONTH}", sentence):
        yield Cure(f"Upload readings for {said[1]}", ("upload-start",), {"series": said[1]})
        yield Cure(f"Estimate the gaps in {said[1]}", ("series-estimate", said[1], said[2]))
    elif said := re.match(rf"{ID} has suspect readings in {MONTH}", sentence):
        yield Cure(f"Accept the readings of {said[1]}", ("series-accept", said[1], said[2]))
        yield Cure(f"Upload readings for {said[1]}", ("upload-start",), {"series": said[1]})
    elif said := re.match(rf"{ID} has (no price|\d+ closes)", sentence):
        yield Cure(f"Upload prices for {said[1]}", ("upload-start",), {"series": said[1]})
        yield Cure(f"Enter a price for {said[1]}", ("series-enter", said[1]))
    elif said := re.match(rf"{ID} (runs from .* leaves out|does not cover)", sentence):
        yield Cure(f"Start the next period of {said[1]}", ("schedule-next", said[1]))
        yield _amend(bill)
    elif said := re.match(rf"(?:The rate .* in {ID}\.$|{ID} names no \S+ index)", sentence):
        yield Cure(f"Revise {said[1] or said[2]}", ("schedule-edit", said[1] or said[2]))
    elif said := re.search(r"refill figure for (\d+)", sentence):
        yield Cure(f"Record the refill of {said[1]}", ("refill-add",), {"year": said[1]})
    elif said := re.match(rf"Energy passed on from {ID} cannot", sentence):
        yield Cure(f"See the account of {said[1]}", ("interchange-month", said[1], bill.month))
    elif sentence.startswith("Correct the movements"):
        yield Cure("Correct the movements", ("movement-add", bill.contract_id))
    elif sentence.startswith("The sale in"):
        yield Cure("Correct the sales", ("sale-add", bill.contract_id))
    elif sentence.startswith("The term "):
        yield _amend(bill)


def _amend(bill: Bill) -> Cure:
    if bill.is_correction:
        return Cure("Correct the contract", ("contract-correct", bill.contract_id), {"start": bill.month})
    return Cure("Amend the contract", ("contract-amend", bill.contract_id), {"start": bill.month})
