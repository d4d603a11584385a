"""Formulas for nonfirm energy."""

from billing.documents.workbook.penalties import unauthorized_energy
from billing.documents.workbook.sheets import Grid, Sheets
from rates.hours import label
from rates.power.nonfirm import MAY_BE_GUARANTEED, RATES


def write(book: Sheets) -> None:
    sales = book.inputs.facts.sales
    sheet = Grid(book, "Sales", len(sales))
    sheet.values("sale_hour", (label(sale.hour) for sale in sales))
    book.position(sheet, "sale_position", "sale_hour")
    sheet.values("sale_kwh", (sale.kwh for sale in sales))
    sheet.values("sale_rate", (sale.rate for sale in sales))
    sheet.values("offered_mills", (sale.mills for sale in sales))
    sheet.values("is_guaranteed", (int(sale.guaranteed) for sale in sales))
    added = f'IF({{sale_rate}}="incremental",{book.figure("incremental_adder")},0)'
    sheet.formulas(
        "sale_mills", f'IF({{sale_rate}}="contract",{book.figure("contract_rate")},{{offered_mills}}+{added})'
    )
    sheet.formulas("sale_value", "{sale_kwh}*{sale_mills}")
    for rate in RATES:
        energy = f'SUMIFS(sale_kwh,sale_rate,"{rate}")'
        book.line(
            f"nonfirm_{rate.replace('-', '_')}", energy, f'IFERROR(SUMIFS(sale_value,sale_rate,"{rate}")/{energy},0)'
        )
    guaranteed = (f'SUMIFS(sale_kwh,sale_rate,"{rate}",is_guaranteed,1)' for rate in MAY_BE_GUARANTEED)
    book.line("guaranteed_delivery", "+".join(guaranteed), book.figure("guaranteed_delivery"))
    if meters := book.inputs.terms.delivered:
        book.meters("delivered", meters)
        book.hours.formulas("beyond_sales", "MAX(0,{delivered}-SUMIFS(sale_kwh,sale_position,ROW()-1))")
        unauthorized_energy(book, "SUM(beyond_sales)")
