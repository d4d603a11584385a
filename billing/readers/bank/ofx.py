"""OFX, QFX and QBO. Version 1 is SGML, which closes aggregates but not values; version 2 is XML."""

import html
import re

from billing.readers.bank.lines import DEBIT, PENDING, BankStatement, Line, cents_of, day_of, first_reference, joined
from rates.errors import Refused

ALWAYS_OUT = {"DEBIT", "FEE", "SRVCHG"}
USUALLY_OUT = {"ATM", "POS", "CHECK", "PAYMENT", "CASH", "DIRECTDEBIT", "REPEATPMT"}


def read(text: str) -> list[BankStatement]:
    text = re.sub(r"<!\[CDATA\[(.{0,1000}?)\]\]>", lambda data: html.escape(data[1]), text, flags=re.DOTALL)
    if not re.search(r"</OFX>\s*\Z", text, re.IGNORECASE):
        raise Refused("ends before its </OFX>; it is cut short, so get it from the bank again")
    if not (bodies := _aggregates(text, "(?:CC)?STMTRS")):
        raise Refused("is OFX, but holds no bank statement; download the account's transactions again")
    return [_statement(body, f"statement {number}") for number, body in enumerate(bodies, 1)]


def _aggregates(text: str, tag: str) -> list[str]:
    """Each runs to its end tag or, if a bank leaves that off, to the next of its kind."""
    opened = re.split(rf"<{tag}>", text, flags=re.IGNORECASE)[1:]
    return [re.split(rf"</{tag}>", each, maxsplit=1, flags=re.IGNORECASE)[0] for each in opened]


def _value(text: str, tag: str) -> str:
    found = re.search(rf"<{tag}>([^<]*)", text, re.IGNORECASE)
    # Banks leave a bare & in names, so only what ends in a semicolon is an entity.
    return re.sub(r"&#?\w{1,8};", lambda entity: html.unescape(entity[0]), found[1]).strip() if found else ""


def _statement(body: str, place: str) -> BankStatement:
    statement = BankStatement("OFX", references_are_ids=True)
    account, default = _value(body, "ACCTID"), _value(body, "CURDEF")
    booked = _aggregates(body, "STMTTRN")
    is_signed = any(_value(each, "TRNAMT").startswith("-") for each in booked)
    for number, each in enumerate([*booked, *_aggregates(body, "STMTTRNP")], 1):
        here, kind = f"{place}, transaction {number}", _value(each, "TRNTYPE").upper()
        # Under ORIGCURRENCY the amount is already converted; under CURRENCY it is not.
        currency = _value("".join(_aggregates(each, "CURRENCY")), "CURSYM") or default
        line = Line(
            here,
            day_of(_value(each, "DTPOSTED") or _value(each, "DTTRAN"), here),
            cents_of(_value(each, "TRNAMT"), here, currency),
            first_reference(_value(each, "FITID")),
            _value(each, "EXTDNAME") or _value(each, "NAME"),
            joined(_value(each, "MEMO"), _value(each, "REFNUM")),
            account,
            currency,
        )
        if number > len(booked) or kind == "HOLD":
            line.aside = PENDING
        elif kind in ALWAYS_OUT and line.cents > 0:
            line.aside = DEBIT
            statement.warnings.append(f"{here}: is marked {kind} though it is above zero, and is passed over.")
        elif kind in USUALLY_OUT and not is_signed:
            line.doubt = f"It is marked {kind} in a file with no signs, so it may be money going out."
        if corrected := _value(each, "CORRECTFITID"):
            statement.warnings.append(f"{here}: the bank takes back {corrected}; reverse it if it was recorded.")
            line.doubt = f"It replaces the bank's {corrected}."
            if _value(each, "CORRECTACTION").upper() == "DELETE":
                line.aside = f"the deletion of {corrected}"
        statement.lines.append(line)
    by_reference = {line.reference: line for line in statement.lines}
    for corrected in (_value(each, "CORRECTFITID") for each in booked):
        if corrected and corrected in by_reference:
            by_reference[corrected].aside = "taken back later in the file"
    return statement
