"""What each column of a bank's table is, by its heading."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from billing.readers.bank.lines import folded
from billing.readers.numbers import is_gap, is_number
from billing.readers.stamps import is_stamp
from billing.readers.tables import words

CODES = "USD|EUR|GBP|CAD|AUD|NZD|CHF|JPY|CNY|MXN|SEK|NOK|DKK|PLN|INR|HKD|SGD|BRL|ZAR"
CURRENCY = re.compile(rf"(?<![A-Z])(?:{CODES})(?![A-Z])|(?<![A-Z])(?:US|CA?|AU?)\$|[€£¥]", re.IGNORECASE)
SYMBOLS = {"€": "EUR", "£": "GBP", "¥": "JPY", "US$": "USD", "C$": "CAD", "CA$": "CAD", "A$": "AUD", "AU$": "AUD"}

IN, OUT = "(credits?|cr|deposits?|haben)", "(debits?|dr|db|withdrawals?|soll)"
NUMBER, OF = "(number|no|num|nbr|id)", "(transaction |trans |tran |txn |payment |entry )?"
FIELDS = {
    "date": (
        "date",
        "payment date",
        "(posting|post|posted|booking|book|booked|entry) date|date (posted|booked)|posted( on| at)?|buchungs(tag|datum)",
        "value date|date received|received( date| on)?|(deposit|as of|effective|settlement|process(ed)?) date|as of",
        f"{OF}date( and)?( time)?|datum|fecha|valuta(datum)?|wertstellung",
    ),
    "amount": (
        f"{OF}(amount|amt)",
        "(net|signed) amount|amount (received|paid)|paid|dollars|cost|value|betrag|umsatz|montant|importe|bedrag",
    ),
    "credit": (
        f"{IN}( amount| amt)?|amount {IN}|(money|paid|amount) in|in|inflow|receipts",
        "deposits? (and )?(other )?(credits?|additions)",
    ),
    "debit": (
        f"{OUT}( amount| amt)?|amount {OUT}|(money|paid|amount) out|out|outflow",
        "(withdrawals?|checks) (and )?(other )?(debits?|subtractions)",
    ),
    "direction": (
        f"({IN} (or )?{OUT}|{OUT} (or )?{IN}|d ?c|c ?d|s h|drcr|crdr|cdt dbt|in out)( indicator| ind| flag| mark| code)?",
        "direction|sign|indicator",
    ),
    "code": ("bai2? ?(type )?(code)?|type code",),
    "balance": ("(running |ledger |closing |ending |account |current |available )?(balance|bal)|saldo|solde",),
    "currency": (f"{OF}(currency|ccy|curr?)( code)?|wahrung|devise",),
    "status": (f"{OF}(status|state)",),
    "pending": ("pending",),
    "reversal": ("reversal( indicator| flag)?|reversed",),
    "account": (f"(account|acct)( {NUMBER})?",),
    "id": (
        f"(transaction|trans|txn|unique) {NUMBER}|(bank|banks|transaction) (reference|ref)( {NUMBER})?|trace( {NUMBER})?|fitid|id",
    ),
    "reference": (f"(reference|ref)( {NUMBER})?|referenz", f"(payment|customer) (reference|ref)( {NUMBER})?"),
    "customer": ("customer( id)?",),
    "payer": (
        "(payer|payor|remitter|originator|sender|debtor|counter ?party|customer|company)( name)?|received from|auftraggeber",
        "name|from|payee( name)?|payer payee|payee payer",
    ),
    "bill": (f"(bill|invoice|inv)( {NUMBER})?",),
}
"""Patterns for each field, the better first."""
TYPE = re.compile(f"{OF}(type|details|code)|transaction")
TEXT = re.compile(
    r"desc|memo|narrat|detail|remit|particular|text|note|addenda|info|message|comment|purpose|zweck|libelle|ref|name|^transaction$"
)
MONEY = ("amount", "credit", "debit")


@dataclass(frozen=True)
class Columns:
    names: tuple[str, ...]
    at: dict[str, int]
    types: list[int]
    """Those that may say which way the money went."""
    texts: list[int]
    currency: str

    @property
    def is_list(self) -> bool:
        """Customers' payments, not an account's transactions."""
        referenced, named = self.at.keys() & {"id", "reference"}, self.at.keys() & {"customer", "payer"}
        return bool(referenced and named) and ("customer" in self.at or sum(map(bool, self.names)) == 4)


def currency_in(text: str) -> str:
    found = CURRENCY.search(text)
    return SYMBOLS.get(found[0].upper(), found[0].upper()) if found else ""


def columns_of(row: Sequence[str]) -> Columns | None:
    """None unless the row is headings, with a date and money among them."""
    if len(row) < 2 or any(cell[:1].isdigit() for cell in row[:2]):
        return None
    names = [folded(re.sub(r"\(.*\)|\[.*\]", "", CURRENCY.sub("", words(cell[:100]))) or cell[:100]) for cell in row]
    at: dict[str, int] = {}
    for field, patterns in FIELDS.items():
        found = (place for pattern in patterns for place, name in enumerate(names) if re.fullmatch(pattern, name))
        if (place := next((each for each in found if each not in at.values()), None)) is not None:
            at[field] = place
    if "date" not in at or not at.keys() & {"amount", "credit"}:
        return None
    spare = {place: name for place, name in enumerate(names) if place not in at.values()}
    while not names[-1]:
        names.pop()
    return Columns(
        tuple(names),
        at,
        [place for place, name in spare.items() if TYPE.fullmatch(name)],
        [place for place, name in spare.items() if TEXT.search(name)],
        currency_in(" ".join(row[at[field]] for field in MONEY if field in at)),
    )


def columns_without_headings(rows: Sequence[Sequence[str]]) -> Columns | None:
    """For a table that is nothing but a column of dates, one of signed amounts, and words."""
    if not rows or len({len(row) for row in rows}) > 1:
        return None
    columns = list(zip(*rows, strict=True))
    dates = [at for at, cells in enumerate(columns) if all(is_stamp(cell) and not is_number(cell) for cell in cells)]
    figures = [at for at, cells in enumerate(columns) if all(map(is_number, cells))]
    in_part = [
        at for at, cells in enumerate(columns) if any(re.fullmatch(r"[-+$0-9., ]+[.,][0-9]{2}", cell) for cell in cells)
    ]
    if len(dates) != 1 or len(figures) != 1 or set(in_part) - {*dates, *figures}:
        return None
    if not any("-" in cell for cell in columns[figures[0]]):
        return None
    texts = [at for at, cells in enumerate(columns) if at not in dates + figures and not all(map(is_gap, cells))]
    return Columns(("",) * len(columns), {"date": dates[0], "amount": figures[0]}, [], texts, "")
