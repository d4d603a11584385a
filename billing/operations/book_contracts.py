"""A book's contracts and amendments. They are vetted together at the end, so their order does not matter."""

import json
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from billing.models import Amendment, Contract
from billing.operations import amendments, records
from billing.operations.act import Act
from billing.operations.contracts import note_subtracted
from billing.queries.contracts import IN_ONE_QUERY, Tariffs
from billing.queries.offers import series_faults
from billing.queries.periods import left_invalid
from billing.queries.vetting import Vetting
from billing.readers.book import AmendmentEntry
from rates.errors import Refused
from rates.hours import Month

Origin, Status = Amendment.Origin, Amendment.Status


class BookContracts:
    def __init__(self, act: Act) -> None:
        self.act = act
        self.schedules: list[str] = []
        """Those that the book has published."""
        self.saved: dict[Contract, str] = {}
        self.drawn_up: dict[tuple[Contract, Month], list[tuple[str, Amendment]]] = defaultdict(list)

    def save(self, place: str, **fields: Any) -> None:
        self.saved[records.store_contract(self.act, **fields)] = place

    def amend(self, place: str, entry: AmendmentEntry) -> None:
        contract = records.existing(Contract, entry.contract, "contract")
        if contract.retired_on and entry.start > contract.end:
            if not contract.amendments.filter(start=entry.start, reason=entry.reason.strip()).exists():
                records.require_in_use(contract, "contract")
            return
        keys = {key: getattr(entry, key) for key in AmendmentEntry.model_fields if key != "contract"}
        amendment = amendments.drawn_up(contract, terms=entry.model_extra, origin=Origin.BOOK, **keys)
        fellows = self.drawn_up[contract, entry.start]
        taken = {name for _, each in fellows for name in each.as_input().names}
        if twice := sorted(taken.intersection(amendment.as_input().names)):
            raise Refused(f"{', '.join(twice)}: another amendment from {entry.start} names it too; keep one")
        fellows.append((place, amendment))

    def finish(self, warnings: list[str]) -> list[str]:
        """Enter the amendments and vet every contract that the book names. Returns the faults."""
        entered: dict[Contract, list[tuple[str, Amendment]]] = defaultdict(list)
        for (contract, start), placed in self.drawn_up.items():
            entered[contract] += self._enter(contract, start, placed, warnings)
        contracts, tariffs, faults = list(self.saved | entered), Tariffs(), list[str]()
        for first in range(0, len(contracts), IN_ONE_QUERY):
            part, known = contracts[first : first + IN_ONE_QUERY], len(faults)
            vetting = Vetting(part, tariffs)
            faults += (fault for each in part for fault in self._faults(vetting, each, entered[each]))
            if len(faults) == known:
                note_subtracted(vetting, part)
                for each in part:
                    warnings += vetting.warnings(each.pk)
        warnings += (f"{each} is retired, and still ends with {each.end}." for each in contracts if each.retired_on)
        warnings += (warning for id in self.schedules for warning in left_invalid(id))
        for id in self.schedules:
            wrong, missing = series_faults(tariffs.versions[id].rates)
            faults += (f'book.toml, [[schedule]] "{id}": {fault}' for fault in wrong)
            warnings += missing
        return faults

    def _enter(
        self, contract: Contract, start: Month, placed: list[tuple[str, Amendment]], warnings: list[str]
    ) -> list[tuple[str, Amendment]]:
        """A book's amendments from a month replace an earlier book's or, where there are none, those that staff typed."""
        stored = list(contract.amendments.filter(start=start, origin__in=(Origin.BOOK, Origin.STAFF)))
        standing = [each for each in stored if each.stands]
        earlier = [each for each in standing if each.origin == Origin.BOOK] or standing
        known, new = {_content(each): each.status for each in (*stored, *standing)}, []
        for place, amendment in placed:
            if (status := known.get(_content(amendment))) == Status.WITHDRAWN:
                warnings.append(f"{place}: staff withdrew this amendment, and it stays withdrawn.")
            elif status != Status.STANDING:
                new.append((place, amendment))
        kept = {_content(each) for _, each in placed}
        if new or any(_content(each) in kept for each in earlier if each.origin == Origin.BOOK):
            gone = [each for each in earlier if _content(each) not in kept]
            amendments.strike(self.act, gone, Status.REPLACED, "A book gave another amendment from the same month.")
            warnings += (f"{each} ({each.reason}) is replaced." for each in gone if each.origin == Origin.STAFF)
        return [(place, amendments.enter(self.act, each)) for place, each in new]

    def _faults(self, vetting: Vetting, contract: Contract, entered: list[tuple[str, Amendment]]) -> Iterator[str]:
        """Each fault once, at the place of the entry from whose start it holds."""
        if contract.end < contract.start:
            yield from (f"{self.saved[contract]}: {fault}" for fault in vetting.faults(contract.pk))
            return
        seen: set[str] = set()
        for stage in vetting.timelines[contract.pk].stages:
            begun = sorted((pair for pair in entered if pair[1].start <= stage.start), key=lambda pair: pair[1].start)
            place = begun[-1][0] if begun else self.saved.get(contract)
            when = "" if stage.start == contract.start else f" (from {stage.start})"
            for fault in vetting.faults(contract.pk, stage.start, stage.end) if place else ():
                if fault not in seen:
                    seen.add(fault)
                    yield f"{place}: {fault}{when}"


def _content(amendment: Amendment) -> str:
    """The same for two amendments that say the same."""
    said = (amendment.end, amendment.reason, amendment.schedule_id, amendment.product, amendment.terms, amendment.drop)
    return json.dumps(said, default=str, sort_keys=True)
