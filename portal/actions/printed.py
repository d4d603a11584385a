"""Reading back what the portal prints. Each function raises ValueError with the complaint."""

import re
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal

from billing.readers import clock
from billing.readers.stamps import MONTHS, parse_stamp, tidy
from rates.hours import FIRST_YEAR, LAST_YEAR, PACIFIC, Month, hours_of, label, start_of
from rates.money import parse_number
from rates.monthly import MONTH_KEYS

NUMBER = re.compile(
    r"(?P<sign>[-+]?)(?P<dollar>\$ ?)?(?P<inner>-?)"
    r"(?P<digits>(?:[1-9][0-9]{0,2}(?:,[0-9]{3})+|[0-9]+)(?:\.[0-9]+)?|\.[0-9]+)"
    r" ?(?P<unit>(?!e[-+]?[0-9])[%$/a-z][^0-9]*)?"
)
NOT_DOLLARS = re.compile(r"%|kW|a?MW|mills|cents")
BILL_NUMBER = re.compile(r"(?:bill|correction|invoice)? ?(?:no\.?|#)? ?([0-9]{1,3}(?:,[0-9]{3})+|[0-9]+)")
NAMED_MONTH = re.compile(r"([a-z]+)\.?,? ([0-9]{4})")
NAMED_HOUR = re.compile(r"(.+?),? ?he ?([0-9]{1,2})(\*?)")


def printed_number(value: object, unit: str | None = None) -> Decimal:
    """12,500.00, −$75.63, 3.5 % or 1,500 kW. A comma only ever marks thousands, so 1,5 and 1.500,00 are refused.

    `unit` is the only one that may follow the number, so that 5 MW is never taken for 5 kW. If it is not known, % may.
    """
    found = NUMBER.fullmatch(tidy(value)) if isinstance(value, str) else None
    if not found or (found["sign"] and found["inner"]):
        if isinstance(value, str) and "," in value:
            raise ValueError(f'"{value}" is not a number; a comma only marks thousands, as in 1,234.5')
        return parse_number(value)
    own = "%" if unit is None else unit.lower()
    written = found["unit"] or ""
    if found["dollar"] and written.startswith("/"):
        written = f"${written}"
    in_dollars = written != "%" and not NOT_DOLLARS.match(unit or "")
    if written not in ("", own, own.partition(" ")[0]) or (found["dollar"] and not in_dollars):
        raise ValueError(f'"{value}" is not a number{f" in {unit}" if unit else ""}; write it like 1,234.5')
    return parse_number(found["sign"] + found["inner"] + found["digits"].replace(",", ""))


def printed_bill_number(text: str) -> str:
    """The digits of No. 181, #181, Bill 181 or Correction 181. Any other text is left for its field to refuse."""
    found = BILL_NUMBER.fullmatch(tidy(text))
    return found[1].replace(",", "") if found else text


def printed_month(value: object) -> Month:
    """2026-11, or November 2026."""
    found = NAMED_MONTH.fullmatch(tidy(value)) if isinstance(value, str) else None
    return Month.parse(f"{found[2]}-{MONTHS[found[1]]:02}" if found and found[1] in MONTHS else value)


def printed_month_key(text: str) -> str:
    """A key of `Monthly`: October is oct, and October 2004 is 2004-10. Any other text is left for it to refuse."""
    key = tidy(text)
    with suppress(ValueError):
        return MONTH_KEYS[MONTHS[key] - 1] if key in MONTHS else str(printed_month(key))
    return "default" if key == "otherwise" else key


def printed_day(value: object) -> date:
    """2026-11-10, or November 10, 2026. Not 01/02/2026, which is two days."""
    with suppress(ValueError):
        if isinstance(value, str):
            named = parse_stamp(value) if re.search("[a-zA-Z]{3}", value) else None
            day = named.day if named and named.seconds is None else date.fromisoformat(value)
            if FIRST_YEAR < day.year < LAST_YEAR:
                return day
    raise ValueError("must be a day, written like 2002-06-14")


def printed_moment(value: object) -> datetime:
    """2026-11-10 10:00, Pacific unless it has an offset; or 2026-11-10 HE10, which is that hour's end."""
    if isinstance(value, str) and (found := NAMED_HOUR.fullmatch(tidy(value[:80]))):
        day, name = printed_day(found[1]), f"HE{int(found[2]):02}{found[3]}"
        if not (hours := [hour for hour in hours_of(day) if label(hour) == f"{day} {name}"]):
            raise ValueError(f"{day} has no {name}")
        return start_of(hours[0] + 1)
    written = parse_stamp(value) if isinstance(value, str) else None
    (moment,), _ = clock.instants([written], lambda _: True, PACIFIC, ending=True)
    if moment is None:
        raise ValueError("must be a time like 2022-05-24 10:00 or 2022-05-24 HE10; as clocks change, add PDT or PST")
    return datetime.fromtimestamp(moment, PACIFIC)
