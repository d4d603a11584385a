"""Formulas for a firm power bill's base: its billing factors and rates."""

from billing.documents.workbook import adjustments, penalties
from billing.documents.workbook.sheets import Grid, Sheets
from rates.calendar import Period
from rates.line import Basis
from rates.mends import Mend
from rates.money import plain
from rates.power import options
from rates.power.factors import retail_meters
from rates.power.posted import table_names
from rates.products import Product, product_of
from rates.series import ALUMINUM, FEDERAL_OUTPUT
from rates.traits import Measure, Trait

IS_HEAVY = penalties.IS_HEAVY


def write(book: Sheets) -> None:
    product = product_of(book.inputs.schedule, book.inputs.facts.contract.product)
    for period, flag in IS_HEAVY.items():
        book.step(f"hours_{period}", f"COUNTIF(is_heavy,{flag})", f"The month's {period.name} hours")
    if product.billed_on is Measure.SHARE:
        book.line("slice", f"{book.term('slice_percent')}", book.figure("slice"), Basis.SLICE)
    elif product.billed_on is Measure.EXCHANGED_LOAD:
        energy = book.step("billed_kwh", f"{book.term('exchange_kwh')}", "Billed energy")
        demand = f"{energy}/({book.term('load_factor')}*(hours_hlh+hours_llh))"
        book.line("demand", demand, book.table("demand_rate", "exchange_demand"), Basis.DEMAND)
        book.line("energy", energy, book.table("energy_rate", "exchange_energy"))
    else:
        _factors(book, product)
        _rates(book, product)
    adjustments.percentages(book)
    adjustments.charges(book)
    if product.billed_on is Measure.LARGE_LOAD:
        penalties.large_load(book)
    elif product.billed_on is Measure.SHARE:
        penalties.slice_energy(book)
    elif "entitled_kw" in book.named and book.inputs.terms.delivered:
        penalties.firm(book)
    adjustments.last(book)


def _factors(book: Sheets, product: Product) -> None:
    terms, partial = book.inputs.terms, product.billed_on is Measure.LOAD_BEYOND_RESOURCES
    if terms.delivered:
        book.meters("delivered", terms.delivered)
    if retail_meters(book.inputs):
        book.meters("retail_load", retail_meters(book.inputs))
        book.step("customer_peak", "MAXIFS(retail_load,is_heavy,1)", "The highest heavy-hour retail load")
    if (FEDERAL_OUTPUT, book.inputs.month) in book.inputs.series:
        book.meters("federal_output", [FEDERAL_OUTPUT])
        book.hours.formulas("heavy_output", 'IF({is_heavy}=1,{federal_output},"")')
        book.step(
            "system_peak_hour",
            "MATCH(MAX(heavy_output),heavy_output,0)",
            "The earliest heavy hour of highest federal output",
        )
    for period, flag in IS_HEAVY.items():
        if product.billed_on in (Measure.LOAD, Measure.LARGE_LOAD):
            energy = book.term(f"contract_{period}_kwh") or f"SUMIFS(delivered,is_heavy,{flag})"
        elif partial:
            energy = _beyond_resources(book, period)
        else:
            energy = f"{book.term(f'block_{period}_kw')}*hours_{period}"
        book.step(f"kwh_{period}", energy, f"Billed {period.name} energy")
    book.step("billed_kwh", "kwh_hlh+kwh_llh", "Billed energy")
    if product.billed_on is Measure.LOAD:
        demand = penalties.after_outage(book, "INDEX(delivered,system_peak_hour)")
    elif product.billed_on is Measure.LARGE_LOAD:
        demand = book.term("demand_kw") or penalties.after_outage(book, "MAXIFS(delivered,is_heavy,1)")
    else:
        own = book.term("resource_peak_kw") or "resource_hlh_kw"
        block = "+".join(filter(None, ("block_hlh_kw", book.term("shaping_kw"))))
        entitled = f"MAX(0,customer_peak-{own})" if partial else book.term("demand_kw") or block
        demand = book.step("entitled_kw", entitled, "The demand entitlement")
        if Trait.DEMAND_ADJUSTER in product.traits:
            ratio = f"MIN(1,MAX({book.figure('adjuster_floor')},INDEX(retail_load,system_peak_hour)/customer_peak))"
            demand += "*" + book.step("demand_adjuster", f"IF(customer_peak>0,{ratio},1)", "GRSP II.G")
    book.step("billed_kw", demand, "Billed demand")


def _beyond_resources(book: Sheets, period: Period) -> str:
    resource, flag, name = book.term(f"resource_{period}_kw"), IS_HEAVY[period], f"entitled_{period}"
    span = book.inputs.terms.uai_period if book.inputs.facts.has(Mend.PARTIAL_SPANS) else None
    if span == "hour":
        book.hours.formulas(name, f"IF({{is_heavy}}={flag},MAX(0,{{retail_load}}-{resource}),0)")
    elif span == "day":
        day = penalties.in_day(period)
        book.days.formulas(name, f"MAX(0,SUMIFS(retail_load,{day})-{resource}*COUNTIFS({day}))")
    else:
        return f"MAX(0,SUMIFS(retail_load,is_heavy,{flag})-{resource}*hours_{period})"
    return f"SUM({name})"


def _rates(book: Sheets, product: Product) -> None:
    inputs, terms = book.inputs, book.inputs.terms
    demand, *tables = table_names(inputs.schedule, inputs.facts.contract.product, terms, inputs.month)
    book.table("demand_rate", demand)
    adder = "+" + book.figure("iptac_a" if terms.iptac == "A" else "iptac_b") if terms.iptac else ""
    for period, table in zip(Period, tables, strict=True):
        book.step(f"mills_{period}", book.table(f"table_{period}", table) + adder, f"The posted {period.name} rate")
    if terms.aluminum_midpoint_cents:
        book.line("energy", "billed_kwh", _indexed_ip(book))
    elif terms.commodity_index:
        book.line("energy", "billed_kwh", _on_a_commodity(book, terms.commodity_index))
    elif terms.index_method:
        for period in Period:
            book.line(f"energy_{period}", f"kwh_{period}", f"IF(kwh_{period}=0,0,{_indexed_pf(book, period)})")
    else:
        own = options.has_own_rates(inputs)
        rate = _blend(book, "own_demand_rate", "demand_rate", "billed_kw", "own_limit_kw") if own else "demand_rate"
        book.line("demand", "billed_kw", rate, Basis.DEMAND)
        for period in Period:
            rate = (
                _blend(book, f"own_{period}_mills", f"mills_{period}", "billed_kwh", "own_limit_kwh")
                if own
                else f"mills_{period}"
            )
            book.line(f"energy_{period}", f"kwh_{period}", rate)
    if product.billed_on is not Measure.BLOCK if terms.load_variance is None else terms.load_variance:
        exempt = book.term("variance_exempt_kwh")
        book.line(
            "load_variance",
            f"MAX(0,SUM(retail_load)-{exempt})" if exempt else "SUM(retail_load)",
            book.figure("load_variance"),
        )


def _blend(book: Sheets, own: str, posted: str, bought: str, limit: str) -> str:
    book.term(own)
    return (
        f"IF({bought}<={limit},{own},({own}*{limit}+{posted}*({bought}-{limit}))/{bought})" if book.term(limit) else own
    )


def _indexed_ip(book: Sheets) -> str:
    prices = book.inputs.daily(ALUMINUM, book.inputs.month - 1)
    sheet = Grid(book, "Aluminum", len(prices))
    sheet.values("trading_day", map(str, prices))
    sheet.values("aluminum", prices.values(), "$/tonne")
    cents = book.step(
        "aluminum_cents",
        f"AVERAGE(aluminum)/{plain(options.DOLLARS_A_TONNE_PER_CENT_A_POUND)}",
        "Last month's mean, in cents/lb",
    )
    above = book.step(
        "above_midpoint", f"{cents}-{book.term('aluminum_midpoint_cents')}", "Against the contract's midpoint"
    )
    down = f"MAX(-{book.figure('limit_down')},{above}*{book.figure('slope_down')})"
    up = f"MIN({book.figure('limit_up')},{above}*{book.figure('slope_up')})"
    return f"ROUND(ROUND({book.figure('midpoint_a' if book.inputs.terms.iptac == 'A' else 'midpoint_b')}+IF({above}<0,{down},{up}),9),1)"


def _on_a_commodity(book: Sheets, index: str) -> str:
    prices = book.inputs.daily(index, book.inputs.month - 1)
    sheet = Grid(book, "Commodity", len(prices))
    sheet.values("trading_day", map(str, prices))
    sheet.values("commodity", prices.values(), index)
    move = f"(AVERAGE(commodity)-{book.term('commodity_midpoint')})*{book.term('commodity_slope_mills')}"
    mills = book.step(
        "curve_mills", f"{book.figure('midpoint_a')}+{move}", "The contract's curve, at last month's mean"
    )
    capped = f"MIN({ceiling},{mills})" if (ceiling := book.term("commodity_ceiling_mills")) else mills
    return f"ROUND(ROUND(MAX({book.term('commodity_floor_mills') or 0},{capped}),9),1)"


def _indexed_pf(book: Sheets, period: Period) -> str:
    inputs = book.inputs

    def column(kind: str) -> str:
        index = getattr(inputs.terms, f"{kind}_{period}")
        return book.indexes.published(book.days, index, f"{kind}_{period}")

    prices = column("index")
    if inputs.terms.index_method == "volume-weighted":
        weights = column("volume")
    else:
        counted = book.days.formulas(f"closes_{period}", f"{{closes_{period}_above}}+COUNT({{{prices}}})")
        weights = book.days.formulas(
            f"counts_{period}", f"COUNT({{{prices}}})*({{{counted}}}>COUNT({prices})-{options.CLOSES})"
        )
    return f"SUMPRODUCT({prices},{weights})/SUM({weights})+{book.term(f'mima_{period}_mills')}"
