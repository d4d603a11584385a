"""What every format is read into."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from billing.readers.sheets import encoding_of
from rates.errors import Refused
from rates.hours import FIRST_YEAR, LAST_YEAR
from rates.money import from_cents

DEBIT, PENDING, REVERSAL = "a debit", "not booked", "the reversal of a debit"
NO_REFERENCE = re.compile(r"0*|-+|n/?a|none|null|nonref|noref|not ?provided", re.IGNORECASE)
RETURN_WORD = re.compile(r"\b(reversal|reversed|returned|return item|(ach|wire) return|chargeback|nsf)\b")
CHOICES = {"dates": ("month-first", "day-first"), "decimal": ("point", "comma"), "credits": ("positive", "negative")}


@dataclass(frozen=True)
class Told:
    """What a table does not say of itself. Each is one of its `CHOICES`."""

    dates: str | None = None
    decimal: str | None = None
    credits: str | None = None


@dataclass
class Line:
    place: str
    date: date | None
    """None only for one that is not booked."""
    cents: int
    """Above zero for money in."""
    reference: str = ""
    payer: str = ""
    text: str = ""
    account: str = ""
    currency: str = "USD"
    balance_cents: int | None = None
    aside: str = ""
    """Why it is no payment, whatever its sign."""
    is_return: bool = False
    """The bank marks it as undoing an earlier line."""
    doubt: str = ""
    """Why a person should see it before it counts."""

    def __post_init__(self) -> None:
        self.reference, self.payer, self.text, self.account = map(
            one_line, (self.reference, self.payer, self.text, self.account)
        )
        self.currency = one_line(self.currency).upper() or "USD"

    @property
    def amount(self) -> Decimal:
        return from_cents(self.cents)

    @property
    def passed_over(self) -> str:
        """Why it is no payment. Empty for a booked credit in dollars."""
        if self.aside or self.cents <= 0:
            return self.aside or (DEBIT if self.cents else "no amount")
        if self.currency != "USD":
            return f"in {self.currency}"
        return REVERSAL if self.is_return else ""


@dataclass
class BankStatement:
    layout: str
    lines: list[Line] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    references_are_ids: bool = False
    """No two of its transactions should have one reference."""
    is_totalled: bool = False
    """Its format has control totals, so no line stands twice by accident."""
    is_list: bool = False
    """It is a list of customers' payments, as in a book: a reference is one payment of its customer's."""


def one_line(text: str) -> str:
    return " ".join("".join(each if each.isprintable() else " " for each in text).split())


def folded(text: str) -> str:
    """For comparing: lower case, with no accents or punctuation. "P.U.D." is "pud", and "&" is "and"."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("&", " and "))
    bare = "".join(each for each in letters if not unicodedata.combining(each) and each not in "'’")
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=\b[a-z])\.(?=[a-z]\b)", "", bare)))


def first_reference(*candidates: str) -> str:
    return next((each for each in candidates if not NO_REFERENCE.fullmatch(each.strip())), "")


def joined(*parts: str) -> str:
    return " ".join(dict.fromkeys(filter(None, map(str.strip, parts))))


def decoded(data: bytes) -> str:
    """As a byte-order mark or the bytes show. What is not Unicode is as it declares, or else Windows-1252."""
    encoding = encoding_of(data)
    if encoding == "cp1252" and (declared := re.search(rb"encoding=[\"']((?:iso|windows)-[0-9-]+)", data[:200], re.I)):
        with suppress(LookupError):
            return data.decode(declared[1].decode(), "replace").strip()
    return data.decode(encoding, "replace").replace("\ufeff", "").replace("\x1a", "").strip()


def cents_of(text: str, place: str, currency: str = "USD") -> int:
    """A format's own decimal, which has no thousands separator."""
    if not re.fullmatch(r"[+-]?(?=[.,]?[0-9])[0-9]{0,30}([.,][0-9]{0,8})?", text):
        raise Refused(f'{place}: "{text[:40]}" is not an amount; ask the bank for the file again')
    return whole_cents(Decimal(text.replace(",", ".")), place, currency)


def whole_cents(amount: Decimal, place: str, currency: str = "USD") -> int:
    if abs(amount) >= 10**12:
        raise Refused(f"{place}: {amount} is too large to be true; correct it")
    if amount * 100 % 1 and currency.upper() in ("USD", ""):
        raise Refused(f"{place}: {amount.normalize():f} is not in dollars and whole cents; correct it")
    return int(amount * 100)


def day_of(text: str, place: str) -> date:
    """The day with which an ISO date or time begins: the bank's own, whatever its zone."""
    with suppress(ValueError):
        if FIRST_YEAR < (day := date.fromisoformat(text[:10] if "-" in text[:5] else text[:8])).year < LAST_YEAR:
            return day
    raise Refused(f'{place}: "{text[:40]}" is not a date; ask the bank for the file again')


def check_total(place: str, what: str, stated: object, found: object) -> None:
    if stated != found:
        raise Refused(
            f"{place}: the control total for {what} is {stated}, but the file holds {found}; "
            "it is damaged or incomplete, so get it from the bank again"
        )
