"""Formulas for the adjustments of GRSP section II."""

from fractions import Fraction

from billing.documents.workbook.sheets import Sheets, to_the_cent
from rates.calendar import Period
from rates.line import Basis
from rates.money import ZERO
from rates.power.adjustments import melded_tac, percent_in_force
from rates.power.posted import table_names


def percentages(book: Sheets) -> None:
    book.step("base_amount", book.sum_of(book.lines), "The base: demand, energy and load variance, or the Slice charge")
    if crac := percent_in_force(book.inputs, "crac"):
        book.line(
            "crac", "base_amount", book.given("crac_percent", crac, "The CRACs in force, added up"), Basis.PERCENT
        )
    raised = book.step("raised_base", book.sum_of(book.lines), "The base, and any CRAC")
    if ddc := percent_in_force(book.inputs, "ddc"):
        book.line("ddc", raised, "-" + book.given("ddc_percent", ddc, "The DDCs in force, added up"), Basis.PERCENT)
    if (mills := book.term("ldd_slice_mills")) and (critical := book.term("critical_slice_kwh")):
        book.line("ldd", critical, f"-{mills}")
    elif percent := book.term("ldd_percent"):
        share = _retail_access(book)
        book.line("ldd", raised, f"-{percent}" + (f"*(1-{share})" if share else ""), Basis.PERCENT)
    if percent := book.term("surcharge_percent"):
        book.line("conservation_surcharge", raised, percent, Basis.PERCENT)


def _retail_access(book: Sheets) -> str | None:
    """The share of the base that gets no discount."""

    def ratio(part: str, whole: str) -> str:
        return f"IF(({whole})>0,MIN(1,({part})/({whole})),0)"

    own = {f"energy_{period}": book.term(f"retail_access_{period}_kwh") for period in Period}
    kwh = "+".join(filter(None, own.values())) or book.term("retail_access_kwh")
    own["demand"] = book.term("retail_access_kw")
    if not kwh or not any(own.values()):
        return kwh and ratio(kwh, "billed_kwh")
    own["load_variance"] = kwh
    parts = (
        f"line_{code}*{ratio(part, quantity) if (part := own.get(code)) else ratio(kwh, 'billed_kwh')}"
        for code, (quantity, *_) in book.lines.items()
        if code not in ("crac", "ddc")
    )
    return ratio(book.step("retail_access_amount", "+".join(parts), "The base's part for retail access"), "base_amount")


def charges(book: Sheets) -> None:
    if (load := book.term("tac_kwh")) and (cost := book.term("tac_cost_mills")):
        flat = book.step(
            "flat_mills",
            "(mills_hlh*hours_hlh+mills_llh*hours_llh)/(hours_hlh+hours_llh)",
            "The posted rates, weighted by hours",
        )
        melded = f"-{book.term('tac_melded_kwh')}" if melded_tac(book.inputs) else ""
        book.line("tac", f"MAX(0,{load}-{book.term('tac_inventory_kwh') or 0}{melded})", f"MAX(0,{cost}-{flat})")
    if mills := book.term("sumy_mills"):
        book.line("sumy", "billed_kwh", mills)
    if (kw := book.term("reserves_kw")) and (rate := book.term("reserves_rate")):
        book.line("scra", kw, f"-MIN({rate},{book.figure('reserves_cap')})", Basis.DEMAND)
    if cost := book.term("average_system_cost_mills"):
        book.line("exchange_purchase", "billed_kwh", f"-{cost}")


def last(book: Sheets) -> None:
    if book.inputs.optional(book.inputs.terms.settlement_kw):
        _cash_settlement(book)
    if (elected := book.term("green_kwh")) and (mills := book.term("green_mills")):
        book.line("green_premium", elected, mills)
    if book.inputs.optional(book.inputs.terms.cr_annual_kwh):
        _conservation_discount(book)


def _cash_settlement(book: Sheets) -> None:
    inputs, kw = book.inputs, book.term("settlement_kw")
    schedule, product = inputs.residential or inputs.schedule, inputs.facts.contract.product
    demand, *energy = table_names(schedule, "block" if inputs.residential else product, inputs.terms, inputs.month)
    parts = [f"{kw}*{book.table('residential_demand', demand, schedule)}"]
    parts += [
        f"{kw}*hours_{period}*{book.table(f'residential_{period}', table, schedule)}/1000"
        for period, table in zip(Period, energy, strict=True)
    ]
    cost = book.step("residential_base", "+".join(map(to_the_cent, parts)), "What the block would cost under RL-02")
    for kind, sign in (("crac", "+"), ("ddc", "-")):
        if kind in book.lines:
            cost = book.step(
                f"residential_with_{kind}",
                f"{cost}{sign}{to_the_cent(f'{cost}*{kind}_percent/100')}",
                f"With the {kind.upper()}",
            )
    mwh = book.step("settlement_mwh", f"{kw}*(hours_hlh+hours_llh)/1000", "The flat block")
    book.line("settlement_cash", mwh, f"{cost}/{mwh}-{book.figure('flat_block_forecast')}", Basis.BULK)


def _conservation_discount(book: Sheets) -> None:
    monthly = book.step("monthly_forecast", f"{book.term('cr_annual_kwh')}/12", "A twelfth of the year's forecast")
    mills = book.term("cr_mills") or book.figure("cr_discount")
    declared = sum((Fraction(each.value) for each in book.inputs.in_force("cr-dividend")), ZERO)
    dividend = book.given("dividend_mills", declared, "The C&R dividend in force") if declared else ""
    if floor := book.term("floor_mills"):
        most = book.step(
            "most_mills",
            f"MAX(0,raised_base-billed_kwh*{floor}/1000)*1000/{monthly}",
            "What the floor rate leaves room for",
        )
        mills, dividend = f"MIN({mills},{most})", dividend and f"MIN({dividend},MAX(0,{most}-{mills}))"
    if dividend:
        book.line("cr_dividend", monthly, f"-{dividend}")
    book.line("cr_discount", monthly, f"-{mills}")
