"""Formulas for loss returns."""

from fractions import Fraction

from billing.documents.workbook.meters import MeterColumns
from billing.documents.workbook.sheets import Grid, Sheets
from rates.hours import Month, label
from rates.losses import LAG, carried_from, hours_settled, relief_in, return_meters
from rates.meters import Metered, counting_in, entries_of
from rates.products import has_trait
from rates.returns import handed_over
from rates.traits import Trait


def write(book: Sheets) -> None:
    facts, count = book.inputs.facts, len(book.inputs.month.hours)
    product, last = facts.contract.product, facts.as_it_stood(facts.month - 1).product
    before = _obligations(book)
    book.hours.formulas("obligation", [f"INDEX(owed,{before + at + 1})" for at in range(count)])
    returns = has_trait(product, Trait.RETURNS)
    if not returns:
        book.hours.formulas("loss_cost", f"{{obligation}}*MAX(0,N({{{book.prices('hourly')}}}))")
        book.line("loss_energy", "SUM(obligation)", "IFERROR(SUM(loss_cost)/SUM(obligation),0)")
        book.line("loss_service_fee", "SUM(obligation)", book.figure("service_fee"))
    if returns or has_trait(last, Trait.RETURNS):
        book.hours.formulas("due", [f"INDEX(to_return,{before + at + 1 - LAG})" for at in range(count)])
        book.hours.values("relief", (relief_in(facts.relief, hour) for hour in facts.month.hours))
        delayed = "SUM(obligation)" if returns else "0"
        book.line("loss_delayed", f'{delayed}-SUMIFS(due,relief,"attachment-p")', book.figure("delayed_return"))
    if settled := hours_settled(facts):
        _returned(book)
        due = ["{due}" if has_trait(last, Trait.METERED_RETURNS) else "0"] * LAG + ["{due}"] * (settled - LAG)
        short = [f'IF({{relief}}="",ROUND({each}-{{returned}},8),0)' for each in due]
        price = book.prices("hourly")
        book.hours.formulas("short", short + ["0"] * (count - settled))
        book.hours.formulas("penalty", f"MAX(0,{{short}}*N({{{price}}}))*{book.figure('ffi_multiple')}")
        for code, test in (("ffi_under", '">0"'), ("ffi_over", '"<0"')):
            energy = f'ABS(SUMIFS(short,short,{test},penalty,">0"))'
            book.line(code, energy, f"IFERROR(SUMIFS(penalty,short,{test})/{energy},0)")


def _returned(book: Sheets) -> None:
    """What came back in each hour, but for what another contract counts."""
    facts, parts = book.inputs.facts, []
    elsewhere, hours = handed_over(facts), range(len(facts.month.hours))
    for at, entry in enumerate(entries_of(counting_in(return_meters(facts), facts.month)), 1):
        part = f"{{{book.meter_columns.part(entry, 'returned', at)}}}"
        if theirs := elsewhere.get(entry.meter):
            book.hours.values(f"counted_elsewhere_{at}", (int(hour in theirs) for hour in hours))
            part += f"*(1-{{counted_elsewhere_{at}}})"
        parts.append(part)
    book.hours.formulas("returned", "+".join(parts) or "0")


def _obligations(book: Sheets) -> int:
    """A sheet of every hour that bears on the month, each under its own month's terms. Returns how many come before it."""
    facts = book.inputs.facts
    months = carried_from(facts.contract, facts.earlier, facts.month).through(facts.month)
    sheet, parts = Grid(book, "Schedules", sum(len(month.hours) for month in months)), []
    sheet.values("scheduled_hour", (label(hour) for month in months for hour in month.hours))
    columns = MeterColumns(sheet, months, "scheduled_date")
    for at, (entry, percents) in enumerate(_percents(book, months).items(), 1):
        part = columns.part(entry, "scheduled", at)
        cells = _percent_cells(book, entry, percents, at)
        sheet.formulas(f"loss_percent_{at}", [cells.get(month, "0") for month in months for _ in month.hours])
        parts.append(f"{{{part}}}*{{loss_percent_{at}}}/100")
    sheet.formulas("owed", "+".join(parts) or "0")
    carried, returned = [], []
    for month in months:
        stage = facts.as_it_stood(month)
        if stage.terms.whole_mw:
            carry, due = "MOD(ROUND({carried_above}+{owed},8),1000)", "ROUND({carried_above}+{owed}-{carried},0)"
        else:
            carry, due = "0", "{owed}" if has_trait(stage.product, Trait.RETURNS) else "0"
        carried += [carry] * len(month.hours)
        returned += [due] * len(month.hours)
    if set(carried) != {"0"}:
        sheet.formulas("carried", carried)
    sheet.formulas("to_return", returned)
    return sheet.count - len(facts.month.hours)


def _percent_cells(book: Sheets, entry: Metered, percents: dict[Month, Fraction | None], at: int) -> dict[Month, str]:
    """Months at the same loss percent share its cell."""
    cells: dict[Month, str] = {}
    for number, percent in enumerate(dict.fromkeys(percents.values()), 1):
        months = [month for month, each in percents.items() if each == percent]
        what = f"Contract: the loss percent of {entry.meter} in {', '.join(map(str, months))}"
        cells |= dict.fromkeys(months, book.given(f"percent_{at}_{number}", percent, what))
    return cells


def _percents(book: Sheets, months: list[Month]) -> dict[Metered, dict[Month, Fraction | None]]:
    """Each schedule, with its loss percent in the months when the contract had it."""
    facts = book.inputs.facts
    found: dict[Metered, dict[Month, Fraction | None]] = {}
    for month in (each for each in months if facts.contract.start <= each <= facts.contract.end):
        for each in counting_in(facts.as_it_stood(month).terms.scheduled, month):
            entry = Metered(meter=each.meter, factor=each.factor, first_day=each.first_day, last_day=each.last_day)
            found.setdefault(entry, {})[month] = each.loss_percent.at(month)
    return found
