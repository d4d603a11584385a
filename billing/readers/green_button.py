"""Green Button (NAESB ESPI) XML as tables, one for each meter reading."""

import io
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from decimal import Decimal
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from billing.readers import limits
from billing.readers.numbers import Typed
from rates.errors import Refused

UNITS = {"72": "Wh", "38": "W"}
REGISTER_READINGS = {"1", "2", "3", "9"}
"""Kinds of accumulation that give a dial's position, not an interval's use."""


@dataclass
class Entry:
    links: list[tuple[str, str]] = field(default_factory=list)
    reading_type: dict[str, str] = field(default_factory=dict)
    intervals: list[dict[str, str]] = field(default_factory=list)

    def link(self, relation: str) -> str:
        return next((href for rel, href in self.links if rel == relation), "")


def tables(data: bytes) -> Iterator[tuple[str, list[list[str]]]]:
    try:
        entries = list(_entries(data))
    except (ParseError, DefusedXmlException, LookupError, ValueError) as error:
        raise Refused(f"is not XML that can be read safely ({error}); download it again") from None
    types = {entry.link("self"): entry.reading_type for entry in entries if entry.reading_type}
    meters: dict[str, list[dict[str, str]]] = {}
    for entry in (each for each in entries if each.intervals):
        meters.setdefault((entry.link("up") or entry.link("self")).split("/IntervalBlock")[0], []).extend(
            entry.intervals
        )
    if not meters or not types:
        raise Refused("is XML, but has no Green Button readings with their ReadingType; use CSV, xlsx or ESPI XML")
    related = {entry.link("self"): [types[href] for _, href in entry.links if href in types] for entry in entries}
    for href, intervals in meters.items():
        candidates = related.get(href) or list(types.values())
        if len(candidates) > 1:
            raise Refused("does not link each of its meter readings to one ReadingType; download one meter at a time")
        name = "/".join(href.split("/")[-3:]) or "meter"
        yield "", _rows(name, candidates[0], intervals)


def _rows(meter: str, reading_type: dict[str, str], intervals: list[dict[str, str]]) -> list[list[str]]:
    unit = UNITS.get(reading_type.get("uom", ""))
    if unit is None or reading_type.get("accumulationBehaviour") in REGISTER_READINGS:
        raise Refused("holds something other than interval energy in Wh or power in W; download electric interval data")
    rows = [["Interval start", "Interval end", "Meter", unit]]
    try:
        power = int(reading_type.get("powerOfTenMultiplier", "0"))
        for interval in intervals:
            start = int(interval["start"])
            end = start + int(interval.get("duration") or reading_type["intervalLength"])
            value = Typed(f"{Decimal(interval['value']).scaleb(power):.15g}") if interval.get("value") else ""
            rows.append([*(datetime.fromtimestamp(each, UTC).isoformat() for each in (start, end)), meter, value])
    except (KeyError, ValueError, ArithmeticError, OSError):
        raise Refused(f"reading {len(rows)} has no usable start, duration or value; download the file again") from None
    return rows


def _entries(data: bytes) -> Iterator[Entry]:
    def leaves(element: Element) -> dict[str, str]:
        return {each.tag.rpartition("}")[2]: (each.text or "").strip() for each in element.iter()}

    entry, depth = Entry(), 0
    for count, (event, element) in enumerate(iterparse(io.BytesIO(data), ("start", "end"), forbid_dtd=True)):
        depth += 1 if event == "start" else -1
        limits.check(depth, limits.XML_DEPTH, "levels of XML nesting")
        limits.check(count, limits.CELLS, "XML tags")
        tag = element.tag.rpartition("}")[2]
        if event == "start":
            entry = Entry() if tag == "entry" else entry
        elif tag == "link":
            entry.links.append((element.get("rel", ""), element.get("href", "")))
        elif tag == "ReadingType":
            entry.reading_type = leaves(element)
        elif tag == "IntervalReading":
            entry.intervals.append(leaves(element))
            element.clear()
        elif tag == "entry":
            yield entry
            entry = Entry()
            element.clear()
    yield entry
