"""Formulas for interchange energy: a ledger whose every row stands on the one above."""

from billing.documents.workbook.sheets import Grid, Sheets, to_the_cent
from rates import interchange
from rates.events import Imbalance
from rates.hours import label
from rates.line import Basis
from rates.schedule import IndexRole


def write(book: Sheets) -> None:
    inputs, opening = book.inputs, book.inputs.facts.opening or Imbalance()
    _movements(book)
    entries = [entry for entry in interchange.ledger(inputs) if not entry.loaned]
    mwh = book.given("opening_mwh", opening.mwh, "The imbalance since the last cash-out")
    dollars = book.given("opening_dollars", opening.dollars, "Its net dollars")
    ledger = Grid(book, "Ledger", len(entries))
    ledger.values("entry_day", (entry.day.day for entry in entries))
    ledger.values("entry_kind", (entry.kind for entry in entries))
    ledger.values("entry_party", (entry.other or "none" for entry in entries))
    ledger.values("taken_mwh", (entry.mwh if entry.kind == "taken-over" else None for entry in entries))
    ledger.values("taken_dollars", (entry.amount if entry.kind == "taken-over" else None for entry in entries))
    moved = (
        "SUMIFS(moved_mwh,moved_day,{entry_day},movement,{entry_kind},moved_to,{entry_party},is_loaned,0,is_on_peak,%d)"
    )
    ledger.formulas("peak_mwh", moved % 1)
    ledger.formulas("off_peak_mwh", moved % 0)
    held, owed = f"({mwh}+{{net_mwh_above}})", f"({dollars}+{{net_dollars_above}})"
    signs = {str(kind): str(sign) for kind, sign in interchange.SIGNS.items()} | {"passed-on": f"-SIGN{held}"}
    signed = [
        f"{signs[entry.kind]}*({{peak_mwh}}+{{off_peak_mwh}})" if entry.kind in signs else "{taken_mwh}"
        for entry in entries
    ]
    ledger.formulas("net_mwh", [f"{{net_mwh_above}}+{each}" for each in signed])
    ledger.formulas("entry_mwh", "ROUND({net_mwh}-{net_mwh_above},9)")
    amounts = []
    for entry in entries:
        if entry.kind in ("delivered", "received"):
            cost = "+".join(f"{{{role}_mwh}}*{_price(book, role, entry)}" for role in ("peak", "off_peak"))
            amounts.append(to_the_cent(f"{signs[entry.kind]}*({cost})"))
        else:
            amounts.append(
                "{taken_dollars}" if entry.kind == "taken-over" else to_the_cent(f"{{entry_mwh}}*{owed}/{held}")
            )
    ledger.formulas("net_dollars", [f"{{net_dollars_above}}+{each}" for each in amounts])
    ledger.formulas("entry_dollars", "ROUND({net_dollars}-{net_dollars_above},2)")
    for kind in interchange.LINES:
        energy, amount = (f'SUMIFS({column},entry_kind,"{kind}")' for column in ("entry_mwh", "entry_dollars"))
        book.line(
            f"ie_{kind.replace('-', '_')}", energy, f"IFERROR({amount}/{energy},0)", Basis.BULK, f"ROUND({amount},2)"
        )
    deferred = book.given("opening_deferred", opening.deferred, "Deferred since the last cash-out")
    if not inputs.terms.interim_payments:
        book.line("ie_deferred", book.sum_of(book.lines), "-100", Basis.PERCENT)
        deferred += "-line_ie_deferred"
    if inputs.facts.refill_percent is not None:
        refill = book.given("refill_percent", inputs.facts.refill_percent, "Reservoir refill on July 31")
        book.line("ie_cash_out", deferred, f"IF({refill}>={book.figure('refill')},100,0)", Basis.PERCENT)


def _movements(book: Sheets) -> None:
    movements = book.inputs.facts.movements
    sheet = Grid(book, "Movements", len(movements))
    sheet.values("moved_hour", (label(each.hour) for each in movements))
    book.position(sheet, "moved_position", "moved_hour")
    sheet.formulas("moved_day", "INDEX(on_day,{moved_position})")
    sheet.values("movement", (each.kind for each in movements))
    sheet.values("moved_mwh", (each.mwh for each in movements))
    sheet.values("is_loaned", (int(each.loaned) for each in movements))
    sheet.values("moved_to", (each.to or "none" for each in movements))
    sheet.formulas("is_on_peak", "INDEX(is_heavy,{moved_position})")


def _price(book: Sheets, role: IndexRole, entry: interchange.Entry) -> str:
    if book.inputs.schedule.index_for(role, entry.day) is None:
        return book.figure("fixed_price")
    return f"N(INDEX({book.prices(role)},{{entry_day}}))"
