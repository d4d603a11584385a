"""A contract's timeline, told as what changed at each turn and why."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from django.db.models import QuerySet

from billing.models import Amendment, Contract, Customer
from billing.queries.desk import Change
from rates.products import Product
from rates.timeline import Stage, Timeline
from rates.wording import labelled_terms, term_in_words


@dataclass(frozen=True)
class Turn:
    stage: Stage
    changes: list[Change]
    """From the stage before."""
    begun: list[Amendment]
    ended: list[Amendment]
    succeeded: bool
    """Whether a new rate period began."""
    faults: list[str]

    @property
    def terms(self) -> dict[str, str]:
        return labelled_terms(self.stage.contract.terms, self.stage.months, self.stage.offered.terms)


def amendments_of(contract: Contract) -> QuerySet[Amendment]:
    """All that were ever made, the latest first."""
    return contract.amendments.select_related("determination", "request", "made_by", "withdrawn_by").order_by("-id")


def offered_by(amendment: Amendment, timeline: Timeline) -> Product:
    """The product at an amendment's start, as it would be were that the last word."""
    return replace(timeline, amendments=[*timeline.amendments, amendment.as_input()]).at(amendment.start).offered


def turns_of(timeline: Timeline, amendments: Sequence[Amendment]) -> list[Turn]:
    buyer = Customer.objects.get(contracts=timeline.id).kind
    standing = [each for each in reversed(amendments) if each.stands]
    return [
        Turn(
            stage,
            _changes(before, stage) if before else [],
            begun=[
                each for each in standing if max(each.start, timeline.start) == stage.start and _in_force(each, stage)
            ],
            ended=[each for each in standing if before and each.end == before.end and _in_force(each, before)],
            succeeded=bool(before and before.named == stage.named and before.schedule_id != stage.schedule_id),
            faults=list(timeline.faults(buyer, stage.start, stage.end)) if stage.named != stage.schedule_id else [],
        )
        for before, stage in zip([None, *timeline.stages], timeline.stages, strict=False)
    ]


def _in_force(amendment: Amendment, stage: Stage) -> bool:
    return any(each.id == amendment.pk for each in stage.set_by.values())


def _changes(before: Stage, after: Stage) -> list[Change]:
    def words(stage: Stage, name: str) -> str:
        return (
            term_in_words(stage.contract.terms, name, stage.months, stage.offered.terms) if name in stage.terms else ""
        ) or "none"

    changes = [
        Change("Schedule", before.schedule_id, after.schedule_id),
        Change("Product", before.product_name, after.product_name),
        *(
            Change(term.label, words(before, name), words(after, name))
            for name, term in {**before.offered.terms, **after.offered.terms}.items()
            if before.terms.get(name) != after.terms.get(name)
        ),
    ]
    return [each for each in changes if each.before != each.after]
