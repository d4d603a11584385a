"""The determinations and filings that stand."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from fractions import Fraction

from billing.models import Contract, Request
from billing.models.desk import Ruling, RulingGate
from billing.queries.contracts import timeline_of
from rates.determinations.base import Finding
from rates.determinations.density import BASIS
from rates.hours import PACIFIC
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


def density_findings(customer_id: str, without: Sequence[Ruling] = ()) -> list[Finding]:
    """The LDDs and Slice brackets that stand on any of a customer's contracts."""
    findings = []
    for ruling in _on_density(customer_id, without).standing():
        source, contract = ruling.source, str(ruling.contract_id)
        if ruling.determination and ruling.kind == "slice-ldd":
            bracket = Fraction(ruling.determination.inputs["percent"])
            findings.append(Finding(contract, year_of(ruling), bracket, bracket, tested=False))
        else:
            results = dict(source.details["outcome"]["results"] if isinstance(source, Request) else source.results)
            percent, basis = (Fraction(results[name].removesuffix(" %")) for name in ("Discount", BASIS))
            findings.append(Finding(contract, year_of(ruling), percent, basis))
    return findings


def first_submitted(customer_id: str, without: Sequence[Ruling] = ()) -> dict[int, date]:
    """When each year's LDD data first came, whatever became of it. Only staff can take back a date that they typed."""
    filings = Request.objects.filter(kind=Request.Kind.LDD, customer=customer_id).exclude(state=Request.State.STRUCK)
    days = [
        (details["year"], sent.astimezone(PACIFIC).date())
        for details, sent in filings.values_list("details", "sent_at")
        if sent
    ]
    typed = _on_density(customer_id, without).filter(kind="ldd", withdrawn=False, replaced_by__determination=None)
    inputs = (each.determination.inputs for each in typed if each.determination)
    days += ((each["year"], date.fromisoformat(each["submitted"])) for each in inputs)
    return dict(sorted(days, reverse=True))


def _on_density(customer_id: str, without: Sequence[Ruling]) -> RulingGate:
    rulings = Ruling.objects.filter(
        kind__in=("ldd", "slice-ldd"), contract__customer=customer_id, contract__deleted=False
    )
    return rulings.exclude(pk__in=[each.pk for each in without]).select_related("determination", "request")


def timeline_without(contract: Contract, rulings: Sequence[Ruling]) -> Timeline:
    timeline = timeline_of(contract)
    gone = {id for each in rulings for id in each.source.amendments.values_list("pk", flat=True)}
    return replace(timeline, amendments=[each for each in timeline.amendments if each.id not in gone])
