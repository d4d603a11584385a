"""Green Button (NAESB ESPI) XML as channels, one for each meter reading."""

import io
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from decimal import Decimal
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from billing.readers import limits
from billing.readers.channels import Channel
from billing.readers.numbers import Typed
from rates.errors import Refused

UNITS = {"72": "Wh", "38": "W"}
REGISTER_READINGS = {"1", "2", "3", "9"}
"""Kinds of accumulation that give a dial's position, not an interval's use."""
OTHER_UNITS = {"73": "reactive energy", "63": "reactive power", "71": "apparent energy", "61": "apparent power"}
ELECTRICITY = {"0", "1", "2"}
DELIVERED = {"0", "1"}
OTHER_FLOWS = {"19": "reverse flow: energy that the customer sent out", "4": "net flow: delivered less received"}
DIRECTIONS = {"19": "received", "4": "net"}
EXTREMES = {"8", "9", "16", "17", "23", "24", "25"}
"""Qualifiers of an interval's highest or lowest value."""
ESTIMATED = {"8", "9", "13"}
"""Qualities: from a reference day, interpolated, or mixed."""
UNSOUND = {"10", "12", "15"}
"""Qualities: questionable, forecast, or normalized for weather."""
NAMED_UNITS = {"wh": "0", "kwh": "3", "mwh": "6"}
"""The power of ten of each unit that Duke Energy's feed names in its block, in place of a ReadingType."""
NAMED_QUALITIES = {"": "", "actual": "", "valid": "", "estimated": "8"}
"""The codes of the qualities that it spells out. Any other is questionable."""
HOUR = 3600


@dataclass
class Entry:
    links: list[tuple[str, str]] = field(default_factory=list)
    reading_type: dict[str, str] = field(default_factory=dict)
    intervals: list[dict[str, str]] = field(default_factory=list)

    def link(self, relation: str) -> str:
        return next((href for rel, href in self.links if rel == relation), "")


def tables(data: bytes) -> Iterator[tuple[str, list[list[str]]]]:
    """The rows of each channel of delivered energy."""
    return (("", each.rows) for each in channels(data) if not each.doubt)


def channels(data: bytes) -> Iterator[Channel]:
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
        yield _channel(href, candidates[0], intervals)


def _channel(href: str, kind: dict[str, str], intervals: list[dict[str, str]]) -> Channel:
    name = "/".join(href.split("/")[-3:]) or "meter"
    if unusable := _unusable(kind):
        return Channel(name, [], doubt=unusable, unusable=True)
    heading = f"Register ({UNITS[kind['uom']]})" if _is_register(kind) else UNITS[kind["uom"]]
    rows, spans, unsound = [["Interval start", "Interval end", "Meter", heading, "Status"]], [], 0
    try:
        power = int(kind.get("powerOfTenMultiplier") or "0")
        usual = kind.get("intervalLength", "0" if _is_register(kind) else "")
        for interval in intervals:
            start = int(interval["start"])
            spans.append((start, start + int(interval.get("duration") or usual)))
            qualities = set((interval.get("quality") or kind.get("defaultQuality", "")).split())
            unsound += (doubted := bool(qualities & UNSOUND))
            given = interval.get("value") and not doubted
            value = Typed(f"{Decimal(interval['value']).scaleb(power):.15g}") if given else ""
            times = (datetime.fromtimestamp(each, UTC).isoformat() for each in spans[-1])
            rows.append([*times, name, value, "estimated" if qualities & ESTIMATED else "actual"])
    except (KeyError, ValueError, ArithmeticError, OSError):
        raise Refused(f"reading {len(rows)} has no usable start, duration or value; download the file again") from None
    if (shortest := min(end - start for start, end in spans)) > HOUR:
        return Channel(name, [], doubt=f"intervals of {shortest // 60} minutes or more", unusable=True)
    if _is_register(kind) and all(start == end for start, end in spans):
        rows = [["Read time", *rows[0][2:]], *(row[1:] for row in rows[1:])]
    warning = f"{name}: readings marked questionable, forecast or normalized ({unsound}) are left as gaps."
    return Channel(
        name,
        rows,
        doubt=_doubt(kind),
        direction=""
        if kind.get("dataQualifier") in EXTREMES or _is_register(kind)
        else DIRECTIONS.get(kind.get("flowDirection", ""), ""),
        meter=href.partition("/MeterReading")[0],
        span=(min(spans)[0], max(spans)[1]),
        warnings=(warning,) if unsound else (),
    )


def _unusable(kind: dict[str, str]) -> str:
    if (unit := kind.get("uom", "")) not in UNITS or (kind.get("commodity") or "0") not in ELECTRICITY:
        return OTHER_UNITS.get(unit, "something other than electric energy in Wh or power in W")
    return "a register of demand" if _is_register(kind) and UNITS[unit] == "W" else ""


def _is_register(kind: dict[str, str]) -> bool:
    return kind.get("accumulationBehaviour") in REGISTER_READINGS


def _doubt(kind: dict[str, str]) -> str:
    if (flow := kind.get("flowDirection") or "0") not in DELIVERED:
        return OTHER_FLOWS.get(flow, f"flow direction {flow[:10]}, which is not energy delivered")
    if _is_register(kind):
        return "a register's positions"
    return "each interval's peak or low" if kind.get("dataQualifier") in EXTREMES else ""


def _type_of(block: dict[str, str]) -> dict[str, str]:
    power = NAMED_UNITS.get(block["unitOfMeasure"].lower())
    if power is None or block.get("serviceType", "electric").lower() != "electric":
        return {"uom": ""}
    return {"uom": "72", "powerOfTenMultiplier": power, "intervalLength": block.get("secondsPerInterval", "")}


def _entries(data: bytes) -> Iterator[Entry]:
    def leaves(element: Element) -> dict[str, str]:
        return {each.tag.rpartition("}")[2]: (each.text or "").strip() for each in element.iter()}

    entry, depth, first_type = Entry(), 0, dict[str, str]()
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
        elif tag == "interval" and "unitOfMeasure" in (block := leaves(element)):
            entry.reading_type = _type_of(block)
            if (first_type := first_type or entry.reading_type) != entry.reading_type:
                raise Refused("has blocks of several units or lengths; download one meter at a time")
        elif tag == "IntervalReading":
            qualities = " ".join(each.text or "" for each in element.iterfind(".//{*}quality")).strip()
            reading = leaves(element)
            named = NAMED_QUALITIES.get(reading.get("readingQuality", "").lower(), "10")
            entry.intervals.append(reading | {"quality": qualities or named})
            element.clear()
        elif tag == "entry":
            yield entry
            entry = Entry()
            element.clear()
    yield entry
