"""The determinations and filings that stand."""

from collections.abc import Sequence
from dataclasses import replace

from billing.models import Contract, Request
from billing.models.desk import Ruling
from billing.queries.contracts import timeline_of
from rates.timeline import Timeline


def standing_rulings(kind: str, contract: Contract | None) -> list[Ruling]:
    """Oldest first. An LDD filing and an LDD determination are of one kind."""
    return list(
        Ruling.objects.standing().filter(kind=kind, contract=contract).select_related("determination", "request")
    )


def year_of(ruling: Ruling) -> int:
    """For a kind that can be filed."""
    source = ruling.source
    return (source.details if isinstance(source, Request) else source.inputs)["year"]


def rulings_for_year(kind: str, contract: Contract, year: int) -> list[Ruling]:
    return [each for each in standing_rulings(kind, contract) if year_of(each) == year]


def timeline_without(contract: Contract, rulings: Sequence[Ruling]) -> Timeline:
    timeline = timeline_of(contract)
    gone = {id for each in rulings for id in each.source.amendments.values_list("pk", flat=True)}
    return replace(timeline, amendments=[each for each in timeline.amendments if each.id not in gone])
