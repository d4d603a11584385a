"""The sections of the tariff's source texts, named as citations name them."""

import re
from functools import cache

from tests.support.cases import public

SCHEDULES = "PF-02|NR-02|RL-02|IP-02|NF-02|GRSP"
LOSS_TITLES = {
    "Real Power Losses": "X",
    "Charge for Delayed Loss Return Service": "Delayed Loss Return",
    "Financial for Inaccuracy Penalty Charge": "FFI Penalty",
}
LEVELS = {"[A-Z]": "A", r"\d+": "1", "[a-z]": "a"}
"""Each level's markers, and the first of them."""


def _text(name):
    return public(f"sources/{name}.txt").read_text(encoding="utf-8").replace("*", "")


def _after(marker):
    return str(int(marker) + 1) if marker.isdigit() else chr(ord(marker) + 1)


def _outline(text):
    """Each path, such as B.2.a. A marker counts only if it is the next of its level, so an inner list opens nothing."""
    path = [""] * len(LEVELS)
    for marker in re.findall(r"^[-# ]*(\d\.\d(?=\.? )|\w{1,2}(?=\. ))", text, re.M):
        capital, number, letter = path
        if "." in marker and (letter or marker.startswith(f"{number}.")):
            yield ".".join(filter(None, (*path, marker) if letter else (capital, marker)))
        for at, (pattern, first) in enumerate(LEVELS.items()):
            if re.fullmatch(pattern, marker) and marker == (_after(path[at]) if path[at] else first):
                path[at:] = [marker, *[""] * (len(LEVELS) - at - 1)]
                yield ".".join(filter(None, path))


def _parts(heading, text):
    _, *parts = re.split(heading, text, flags=re.M)
    return zip(parts[::2], parts[1::2], strict=True)


def _power():
    schedules, _, rest = _text("wp-02-rate-schedules").partition("# BPA'S 2002 GENERAL RATE SCHEDULE PROVISIONS")
    general = rest.partition("#### GENERAL RATE SCHEDULE PROVISIONS")[2]
    for name, text in (*_parts(rf"^# (?:SCHEDULE )?({SCHEDULES}) ", schedules), ("GRSP", general)):
        for numeral, section in _parts(r"^#+ SECTION ([IV]+)\.", text):
            yield f"{name} {numeral}"
            yield from (f"{name} {numeral}.{path}" for path in _outline(section))
    yield from (f"GRSP Table {letter}" for letter in re.findall(r"^[# ]*Table ([A-Z])\b", general, re.M | re.I))


def _losses():
    for title, text in _parts(r"^\[X\]\. (.+)", _text("fps-22-loss-returns")):
        yield (name := f"FPS-22 {LOSS_TITLES[title]}")
        yield from (f"{name}{path}" for path in re.findall(r"^X([.\d]+) ", text, re.M))
        yield from (f"{name} {path}" for path in _outline(text.partition("\nB. Proposed")[0]))


def _interchange():
    for name, file, heading in (
        ("PNCA-02-A-02", "pnca-02-interchange-decision", r"^(\d\.\d) "),
        ("PNC-14-E-BPA-01", "pnca-14-interchange-testimony", r"^\d+ Section ([\d.]+):"),
    ):
        *body, attachment = re.split(r"^Attachment A$", _text(file), flags=re.M | re.I)
        yield from (name, f"{name} Attachment A")
        yield from (f"{name}, section {number}" for number in re.findall(heading, "".join(body), re.M))
        formulas = re.findall(r"^[\d ]*Formula (\d)$", attachment, re.M)
        yield from (f"{name} Attachment A, Formula {number}" for number in formulas)


@cache
def sections():
    return {*_power(), *_losses(), *_interchange()}


def missing(citation):
    """The sections of a citation that its source lacks. One citation may name several."""
    spelt = re.sub(r"([^;]+), Formulas (\d) and (\d)", r"\1, Formula \2; \1, Formula \3", citation)
    spelt = re.sub(r"(GRSP \S+)(?: to|,) ", r"\1; GRSP ", spelt)
    return [part for part in map(str.strip, spelt.split(";")) if part not in sections()]


def mentioned(prose):
    """The sections of the 2002 schedules that some running text names."""
    return re.findall(rf"\b(?:{SCHEDULES}) [IV]+\b(?:\.\w+)*", prose)
