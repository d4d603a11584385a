"""ISO 20022 camt.053, in any version. Its kin camt.052 and camt.054 have the same entries."""

import re
from dataclasses import replace
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from billing.readers.bank.lines import (
    PENDING,
    BankStatement,
    Line,
    cents_of,
    check_total,
    day_of,
    first_reference,
    joined,
)
from rates.errors import Refused
from rates.money import from_cents

SIGNS = {"CRDT": 1, "DBIT": -1}
REPORTS = ("BkToCstmrStmt/Stmt", "BkToCstmrAcctRpt/Rpt", "BkToCstmrDbtCdtNtfctn/Ntfctn")


def read(text: str) -> list[BankStatement]:
    try:
        root = fromstring(re.sub(r"^<\?xml[^>]*>", "", text), forbid_dtd=True)
    except (ParseError, DefusedXmlException) as error:
        cause = error if isinstance(error, ParseError) else "it declares a document type"
        raise Refused(f"is damaged XML ({cause}); get it from the bank again") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    reports = [report for path in REPORTS for report in root.iterfind(f".//{path}")]
    if not reports:
        raise Refused("is XML, but holds no camt.053 or OFX statement; ask the bank for one of those, BAI2 or CSV")
    return [_statement(report, f"statement {number}") for number, report in enumerate(reports, 1)]


def _text(element: Element, *paths: str) -> str:
    """The first of some paths that holds any."""
    return next(filter(None, (element.findtext(path, "").strip() for path in paths)), "")


def _signed(element: Element, place: str) -> int:
    """An amount is never negative: its indicator gives the direction, for a reversal too."""
    cents = cents_of(_text(element, "Amt"), place, _currency(element))
    if cents < 0 or (mark := _text(element, "CdtDbtInd")) not in SIGNS:
        raise Refused(f"{place}: needs an unsigned amount, marked CRDT or DBIT; ask the bank for the file again")
    return SIGNS[mark] * cents


def _currency(element: Element) -> str:
    return next((amount.get("Ccy", "") for amount in element.iterfind("Amt")), "")


def _statement(report: Element, place: str) -> BankStatement:
    statement, entries = BankStatement("camt.053", references_are_ids=True, is_totalled=True), []
    for number, entry in enumerate(report.iterfind("Ntry"), 1):
        here, booked = f"{place}, entry {number}", _text(entry, "Sts/Cd", "Sts/Prtry", "Sts") in ("BOOK", "")
        when = _text(entry, "BookgDt/Dt", "BookgDt/DtTm", "ValDt/Dt", "ValDt/DtTm")
        whole = Line(
            here,
            day_of(when, here) if when or booked else None,
            _signed(entry, here),
            first_reference(_text(entry, "AcctSvcrRef")),
            text=_text(entry, "AddtlNtryInf"),
            account=_text(report, "Acct/Id/IBAN", "Acct/Id/Othr/Id"),
            currency=_currency(entry) or _text(report, "Acct/Ccy"),
            aside="" if booked else PENDING,
            is_return=_text(entry, "RvslInd").lower() in ("true", "1"),
        )
        entries.append(whole)
        statement.lines += _transactions(entry, whole)
    _check_summary(report, entries, place)
    _check_balances(report, entries, place)
    return statement


def _transactions(entry: Element, whole: Line) -> list[Line]:
    """A batch is as many credits as it has transactions, if their amounts add up to it."""
    details = entry.findall("NtryDtls/TxDtls")
    if len(details) < 2:
        line = _detailed(whole, details[0]) if details else whole
        reference = first_reference(whole.reference, line.reference, _text(entry, "NtryRef"))
        return [replace(line, reference=reference)]
    parts = []
    for number, detail in enumerate(details, 1):
        place = f"{whole.place}.{number}"
        amounts = (
            each for path in ("Amt", "AmtDtls/TxAmt/Amt", "AmtDtls/InstdAmt/Amt") for each in detail.iterfind(path)
        )
        amount = next((each.text or "" for each in amounts if each.get("Ccy", whole.currency) == whole.currency), "0")
        sign = SIGNS.get(_text(detail, "CdtDbtInd"), 1 if whole.cents > 0 else -1)
        line = _detailed(replace(whole, text=whole.reference), detail)
        reference = line.reference or (whole.reference and f"{whole.reference}/{number}")
        cents = sign * cents_of(amount.strip(), place, whole.currency)
        parts.append(replace(line, place=place, cents=cents, reference=reference))
    if all(part.cents for part in parts) and sum(part.cents for part in parts) == whole.cents:
        return parts
    text = joined(whole.text, *(f"{part.payer} {part.text}" for part in parts))
    return [replace(whole, text=text, doubt="It is a batch, and its parts do not add up to it.")]


def _detailed(line: Line, detail: Element) -> Line:
    def every(path: str) -> list[str]:
        return [each.text or "" for each in detail.iterfind(path)]

    text = joined(
        *every("RmtInf/Ustrd"),
        *(f"Invoice {number}" for number in every("RmtInf/Strd/RfrdDocInf/Nb")),
        *every("RmtInf/Strd/CdtrRefInf/Ref"),
        *every("RmtInf/Strd/AddtlRmtInf"),
        _text(detail, "RltdPties/UltmtDbtr/Nm", "RltdPties/UltmtDbtr/Pty/Nm"),
        _text(detail, "AddtlTxInf"),
        line.text,
        first_reference(_text(detail, "Refs/EndToEndId")),
    )
    return replace(
        line,
        reference=first_reference(_text(detail, "Refs/AcctSvcrRef"), _text(detail, "Refs/TxId")),
        payer=_text(detail, "RltdPties/Dbtr/Nm", "RltdPties/Dbtr/Pty/Nm"),
        text=text,
        is_return=line.is_return or detail.find("RtrInf") is not None,
    )


def _check_summary(report: Element, entries: list[Line], place: str) -> None:
    """Banks differ on whether it counts entries that are not booked."""
    for tag, what, signs in (("Ttl", "entries", (1, -1)), ("TtlCdt", "credits", (1,)), ("TtlDbt", "debits", (-1,))):
        every = [each for each in entries if (-1 if each.cents < 0 else 1) in signs]
        booked = [each for each in every if not each.aside]
        if (count := _text(report, f"TxsSummry/{tag}Ntries/NbOfNtries").lstrip("0")) and count != str(len(every)):
            check_total(place, f"the number of {what}", count, str(len(booked)))
        if stated := _text(report, f"TxsSummry/{tag}Ntries/Sum"):
            cents = abs(cents_of(stated, place, "any"))
            if cents != sum(abs(each.cents) for each in every):
                check_total(place, what, from_cents(cents), from_cents(sum(abs(each.cents) for each in booked)))


def _check_balances(report: Element, entries: list[Line], place: str) -> None:
    balances = {_text(each, "Tp/CdOrPrtry/Cd", "Tp/Cd"): each for each in report.iterfind("Bal")}
    opening, closing = balances.get("OPBD", balances.get("PRCD")), balances.get("CLBD")
    if opening is not None and closing is not None:
        found = _signed(opening, place) + sum(each.cents for each in entries if not each.aside)
        check_total(place, "the closing balance", from_cents(_signed(closing, place)), from_cents(found))
