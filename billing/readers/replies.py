"""Replies of EIA's, CAISO's and FRED's web services, in JSON or XML, as channels."""

import io
import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from billing.readers import limits
from billing.readers.channels import Channel
from billing.readers.numbers import Typed
from rates.errors import Refused

Record = dict[str, str]
"""The plain fields of one object or element, by their names in lower case."""

XML_ROOT = re.compile(r"<(?:\w+:)?(?:OASISReport|OASISMaster|eia_api|observations)\b")
JSON_START = re.compile(r'(?:\[\s*)?\{\s*["}]')
COMPLAINTS = ("err_desc", "error", "error_message")
UNITS = {"megawatthours": "MWh", "kilowatthours": "kWh", "megawatts": "MW", "us$/mwh": "$/MWh", "us$/mw": "$/MW"}
EIA_HOUR = re.compile(r"([0-9]{4})-?([0-9]{2})-?([0-9]{2})T([0-9]{2})(?:Z|([+-][0-9]{2})(?::?00)?)?")
EIA_DAY = re.compile(r"[0-9]{4}-?[0-9]{2}-?[0-9]{2}")
EIA_LABEL = re.compile(r"period|value|.*(name|units?|description)")


def from_json(text: str) -> list[Channel]:
    try:
        return _channels(_objects(json.loads(text, parse_float=str, parse_int=str, parse_constant=str), 0))
    except (ValueError, RecursionError) as error:
        raise Refused(f"is not whole JSON ({str(error)[:100]}); download it again") from None


def from_xml(data: bytes) -> list[Channel]:
    try:
        return _channels(_elements(data))
    except (ParseError, DefusedXmlException, LookupError, ValueError) as error:
        raise Refused(f"is not XML that can be read safely ({error}); download it again") from None


def _objects(node: Any, depth: int) -> Iterator[Record]:
    limits.check(depth, limits.XML_DEPTH, "levels of JSON nesting")
    if isinstance(node, dict):
        plain = {key.lower(): value for key, value in node.items() if not isinstance(value, dict | list)}
        yield (record := {key: "" if value is None else str(value).strip() for key, value in plain.items()})
        if "series_id" in record and isinstance(pairs := node.get("data"), list):  # EIA's first API, and its bulk files
            about = {"series": record["series_id"], "value-units": record.get("units", "")}
            node = [about | {"period": period, "value": value} for period, value in filter(_is_pair, pairs)]
    for child in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
        if isinstance(child, dict | list):
            yield from _objects(child, depth + 1)


def _is_pair(node: object) -> bool:
    return isinstance(node, list) and len(node) == 2


def _elements(data: bytes) -> Iterator[Record]:
    inside: list[Record] = [{}]
    for count, (event, element) in enumerate(iterparse(io.BytesIO(data), ("start", "end"), forbid_dtd=True)):
        limits.check(len(inside), limits.XML_DEPTH, "levels of XML nesting")
        limits.check(count, limits.CELLS, "XML tags")
        if event == "start":
            inside.append({key.lower(): value for key, value in element.attrib.items()})
            continue
        if record := inside.pop():
            yield record
        if not len(element):
            inside[-1][element.tag.rpartition("}")[2].lower()] = (element.text or "").strip()
        element.clear()


def _channels(records: Iterable[Record]) -> list[Channel]:
    groups: dict[tuple, list[Record]] = defaultdict(list)
    header: Record = {}
    complaint, total = "", ""
    for record in records:
        if "data_item" in record and "interval_start_gmt" in record:
            market = " ".join(filter(None, (header.get("mkt_type"), header.get("execution_type"))))
            unit = record.get("uom") or header.get("uom", "")
            groups[_caiso, record.get("resource_name", ""), record["data_item"], market, unit].append(record)
        elif "period" in record and "value" in record:
            facets = tuple(value for key, value in sorted(record.items()) if not EIA_LABEL.fullmatch(key))
            groups[_eia, facets, record.get("value-units", "")].append(record)
        elif {"date", "value", "realtime_start"} <= record.keys():
            groups[_fred,].append(record)
        else:
            header = record if "report" in record or "uom" in record else header
            total = record.get("count" if "realtime_start" in record else "total", total)
            if "realtime_start" in record and record.get("units", "lin") != "lin":
                raise Refused(f'holds FRED\'s "{record["units"][:20]}", not the rate itself; ask again with units=lin')
            complaint = complaint or next(filter(None, map(record.get, COMPLAINTS)), "")
    if not groups and complaint:
        raise Refused(f'holds the service\'s error, "{complaint[:200]}"; ask it again')
    if not groups:
        raise Refused("holds no values as EIA, CAISO or FRED send them; ask again, or save it as CSV")
    sent = sum(map(len, groups.values()))
    cut = re.fullmatch("[0-9]{1,12}", total) and int(total) > sent
    warnings = (f"The reply holds only {sent:,} of {int(total):,} rows; load its other pages too.",) if cut else ()
    return [replace(build(rows, *about), warnings=warnings) for (build, *about), rows in groups.items()]


def _caiso(records: list[Record], node: str, item: str, market: str, unit: str) -> Channel:
    rows = [
        [each["interval_start_gmt"], each.get("interval_end_gmt", ""), node, Typed(each.get("value", ""))]
        for each in records
    ]
    doubt = ""
    if item.startswith("LMP_") and item != "LMP_PRC":
        doubt = "a part of the price"
    elif "FCST" in item and "_ACT_" not in item:
        doubt = "a forecast"
    headings = ["Interval start", "Interval end", "Node", _value_in(unit)]
    return Channel(f"{node} {item} {market}".strip(), [headings, *rows], (node, item, f"{node} {item}"), doubt)


def _eia(records: list[Record], facets: tuple[str, ...], unit: str) -> Channel:
    """EIA stamps an hour at its end, in UTC unless it gives an offset."""
    first, name, rows = records[0], " ".join(facets) or "value", []
    daily = bool(EIA_DAY.fullmatch(first["period"]))
    for each in records:
        if hour := EIA_HOUR.fullmatch(when := each["period"]):
            when = "{}-{}-{}T{}:00{}:00".format(*hour.groups("+00"))
        elif not (daily and EIA_DAY.fullmatch(when)):
            raise Refused(f'its period "{when[:40]}" is not an hour or a day; ask for hourly or daily data')
        rows.append([when, first.get("respondent", name), Typed(each["value"])])
    names = [value for key, value in first.items() if key.endswith("name")]
    doubt = "a forecast" if "DF" in re.split("[ .]", name) else ""
    headings = ["Date" if daily else "Hour ending", "Name", _value_in(unit)]
    return Channel(name, [headings, *rows], (*facets, *names), doubt)


def _fred(records: list[Record]) -> Channel:
    return Channel("value", [["Date", "Value"], *([each["date"], Typed(each["value"])] for each in records)])


def _value_in(unit: str) -> str:
    return f"Value ({UNITS.get(unit.lower(), unit)})" if unit else "Value"
