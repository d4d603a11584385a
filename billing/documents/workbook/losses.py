"""Formulas for loss returns."""

from billing.documents.workbook.sheets import Grid, Sheets, in_kwh
from rates.hours import label
from rates.losses import LAG, relief_in


def write(book: Sheets) -> None:
    inputs, product = book.inputs, book.inputs.facts.contract.product
    before = _obligations(book)
    count = len(inputs.month.hours)
    book.hours.formulas("obligation", [f"INDEX(owed,{before + at + 1})" for at in range(count)])
    if product == "losses-financial":
        book.hours.formulas("loss_cost", f"{{obligation}}*MAX(0,{{{book.prices('hourly')}}})")
        book.line("loss_energy", "SUM(obligation)", "IFERROR(SUM(loss_cost)/SUM(obligation),0)")
        book.line("loss_service_fee", "SUM(obligation)", book.figure("service_fee"))
        return
    book.hours.formulas("due", [f"INDEX(to_return,{before + at + 1 - LAG})" for at in range(count)])
    book.hours.values("relief", (relief_in(inputs.facts.relief, hour) for hour in inputs.month.hours))
    book.line("loss_delayed", 'SUM(obligation)-SUMIFS(due,relief,"attachment-p")', book.figure("delayed_return"))
    if product == "losses-in-kind":
        book.meters("returned", inputs.terms.returned or ())
        price, settled = book.prices("hourly"), LAG if inputs.month > inputs.facts.contract.end else count
        book.hours.formulas(
            "short", ['IF({relief}="",ROUND({due}-{returned},8),0)'] * settled + ["0"] * (count - settled)
        )
        book.hours.formulas("penalty", f"MAX(0,{{short}}*{{{price}}})*{book.figure('ffi_multiple')}")
        for code, test in (("ffi_under", '">0"'), ("ffi_over", '"<0"')):
            energy = f'ABS(SUMIFS(short,short,{test},penalty,">0"))'
            book.line(code, energy, f"IFERROR(SUMIFS(penalty,short,{test})/{energy},0)")


def _obligations(book: Sheets) -> int:
    """A sheet of every hour that bears on the month. Returns how many of them come before it."""
    inputs, contract = book.inputs, book.inputs.facts.contract
    months = min(contract.start if inputs.terms.whole_mw else inputs.month, inputs.month - 1).through(inputs.month)
    sheet, parts = Grid(book, "Schedules", sum(len(month.hours) for month in months)), []
    sheet.values("scheduled_hour", (label(hour) for month in months for hour in month.hours))
    for at, each in enumerate(inputs.terms.scheduled or (), 1):
        sheet.values(
            f"scheduled_{at}",
            in_kwh(value for month in months for value in inputs.hourly(each.meter, month)),
            each.meter,
        )
        percents = (each.loss_percent.at(month) if contract.start <= month <= contract.end else 0 for month in months)
        sheet.values(
            f"loss_percent_{at}",
            (percent for month, percent in zip(months, percents, strict=True) for _ in month.hours),
        )
        parts.append(f"{{scheduled_{at}}}*{{loss_percent_{at}}}/100")
    sheet.formulas("owed", "+".join(parts))
    if inputs.terms.whole_mw:
        sheet.formulas("carried", "MOD(ROUND({carried_above}+{owed},8),1000)")
        sheet.formulas("to_return", "ROUND({carried_above}+{owed}-{carried},0)")
    else:
        sheet.formulas("to_return", "{owed}")
    return sheet.count - len(inputs.month.hours)
