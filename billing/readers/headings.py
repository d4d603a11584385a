"""What the words of a heading, or of a cell that labels its row, say. Each takes text as `words` leaves it."""

import re
from functools import lru_cache

from billing.readers.names import without_places
from billing.readers.source import UNITS, Direction, Unit

UNIT_WORD = re.compile(r"(?<![a-z0-9/-])([km]?wh?)(?![a-z0-9/-])")
UNIT_AFTER = re.compile(r"(?:,? | ?[(\[])[km]?wh?[)\]]?$")
SPELLINGS = [
    (re.compile(written), meant)
    for written, meant in (
        (r"kilo[ -]?watts?", "kw"),
        (r"mega[ -]?watts?|\bamw\b", "mw"),
        (r"\bwatts?", "w"),
        (r"\b([km]?w)[ .·*-]?(?:hours?|hrs?|hs?)\b(?![ -](?:end|begin))", r"\1h"),
        (r"\b([km]?wh?) ?/ ?(?:interval|period)\b", r"\1"),
        (r"\b([km]wh)(?:-(?=[a-z]{3})|(?=del|rec)|-$)", r"\1 "),
        (r"\b([km]) (wh?)\b", r"\1\2"),
        (r"(?<=[a-z]{3})-?([km]wh)\b", r" \1"),
    )
]
FOREIGN_UNIT = re.compile(r"\b([km]?va(r?h|r)?|gwh?|therms?|[cm]cf|gal(lons)?|m3|(mm|k)?btu|volts?|amps?|kv)\b")
FOREIGN_HEADING = re.compile(r"\b([km]varh?|[km]vah|gwh?|therms|[cm]cf|mmbtu)\b")
"""Narrower, since a meter may be named M3 or Alder 115 kV."""
SCALED = re.compile(r"\b(thousands?|millions?|hundreds?|tenths?|000s)\b|[x×*] ?10+\b|\b(10+|0\.0*1) ?[km]?wh?\b")
USAGE = re.compile(r"\b(usage|used?|consum\w+|energy|load|deliver\w+|import\w*|value|metered|actual|quantity)\b")
FILLER = re.compile(r"\b(interval|hourly|del|dlvd|inflow|total|real|active|electric\w*|in|demand|power|[km]?wh?)\b|\W")
MEASURE = re.compile(USAGE.pattern + r"|\b(demand|price|cost|reading|generation|output|total|hourly|per)\b")
REGISTER = re.compile(
    r"\b(registers?|cumul\w*|cum|accum\w+|dials?|odometer|totali[sz]\w+|running|lifetime|[ym]td|to date)\b"
)
READ = re.compile(r"\b(reads?|readings?|index|counter)\b")
FORECAST = re.compile(r"forecast|\b(fcst|predict\w+|project(ed|ion)|expected|budget\w*|baseline|target)\b")
REACTIVE = re.compile(r"reactive|apparent|\b[km]?va(r?h|r)?\b|[km]varh?\b")
NOT_READINGS = {
    "a forecast": FORECAST,
    "money": re.compile(
        r"[$€£¢]|\b(costs?|price|charges?|dollars?|usd|cents|mills)\b|/ ?[km]wh|per [km]wh"
        r"|^([km]wh (rate|tariff)|(rate|tariff) \(?[km]wh\)?)$"
    ),
    "a part of the date, or a count": re.compile(r"^(year|month|day|week|weekday|day of \w+|row|line|record|#)$"),
    "reactive or apparent": REACTIVE,
    "another period's": re.compile(r"\b(last|prior|previous) (year|yr|month|week|day)\b"),
    "not energy": re.compile(
        r"%|°|\b(temp|temperature|humidity|weather|factor|pf|volt\w*|amps?|amperes?|frequency|hz|percent\w*|co2"
        r"|carbon|emissions?|therms?|gas|water|capacity|limit)\b"
    ),
}
EXTREME = re.compile(r"(?<!on[ -])(?<!off[ -])\b(peak|max|maximum|minimum|highest|lowest)\b|^min\b")
SIDELINE = re.compile(
    r"\b(gen|generat\w+|solar|pv|wind|produc\w+|loss\w*|schedul\w+|estimat\w+|net|demand"
    r"|plan(ned)?|typical|normal\w*|model\w*|day[ -]ahead|da|contract\w*|allow\w+|entitle\w+|threshold|nameplate"
    r"|neighbou?rs?|saved|savings?|daily|monthly|out|pk)\b"
)
END_READ = re.compile(r"\b(start\w*|end\w*|begin\w*|prev\w*|prior|current|present|opening|closing) read")
DIRECTIONS: dict[Direction, re.Pattern[str]] = {
    "net": re.compile(r"\bnet\b"),
    "received": re.compile(r"\b(received?|rec|rcvd?|recv|rev|reverse|export\w*|surplus|outflow|feed[ -]?in)\b"),
    "delivered": re.compile(r"\b(delivered|del|dlvd|fwd|forward|import\w*|inflow)\b"),
}
SENT_OUT = re.compile(r"\bfrom (the )?(customer|member|consumer)\b|\bto (the )?grid\b|^[km]?wh ?-$|^- ?[km]?wh$")
TAKEN_IN = re.compile(
    r"\breceived from\b|\bto (the )?(customer|member|consumer)\b|\bfrom (the )?grid\b|^[km]?wh ?\+$|^\+ ?[km]?wh$"
)


@lru_cache(maxsize=2**12)
def units_in(name: str) -> frozenset[Unit]:
    if "w" not in name:
        return frozenset()
    for written, meant in SPELLINGS:
        name = written.sub(meant, name)
    return frozenset(UNITS[each] for each in UNIT_WORD.findall(name))


def without_unit(name: str) -> str:
    return UNIT_AFTER.sub("", name) if "w" in name else name


def is_energy(name: str) -> bool:
    return any("h" in unit for unit in units_in(name))


def is_plain_usage(name: str) -> bool:
    """Whether it says that it holds the meter's readings, and nothing more."""
    return bool(name) and not FILLER.sub("", USAGE.sub("", name))


def is_net_usage(name: str) -> bool:
    return name.startswith("net ") and is_energy(name) and bool(USAGE.search(name)) and is_plain_usage(name[4:])


def direction_in(name: str) -> Direction | None:
    name = without_places(name)
    if SENT_OUT.search(name):
        return "received"
    if TAKEN_IN.search(name):
        return "delivered"
    return next((direction for direction, pattern in DIRECTIONS.items() if pattern.search(name)), None)


def other_than_readings(name: str) -> str:
    """What a heading holds, if that is plainly not what a meter measured in each interval."""
    name = without_places(name)
    if EXTREME.search(name) and not (is_energy(name) and "peak" in name):
        return "a peak"
    # In "Gas plant (MW)" the unit is the surer word.
    kinds = (kind for kind, pattern in NOT_READINGS.items() if pattern.search(name))
    return next((kind for kind in kinds if kind != "not energy" or not units_in(name) or "capacity" in name), "")
