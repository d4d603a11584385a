"""Formulas for unauthorized increase and excess factoring, with their helper columns."""

from billing.documents.workbook.sheets import Sheets
from rates.calendar import Period
from rates.line import Basis
from rates.mends import Mend
from rates.products import product_of
from rates.traits import Measure

IS_HEAVY = {Period.HLH: 1, Period.LLH: 0}


def after_outage(book: Sheets, measured: str) -> str:
    limit = book.term("outage_demand_kw")
    return f"MIN({limit},{measured})" if limit else measured


def unauthorized_energy(book: Sheets, excess: str) -> None:
    prices = ",".join((book.prices("peak"), book.prices("off_peak"), book.prices("hourly")))
    book.line("uai_energy", excess, f"MAX({book.figure('uai_energy_floor')},{prices})")


def _unauthorized_demand(book: Sheets, entitled: str) -> None:
    sums = (f"SUMIFS({book.prices(role)},is_heavy,1)/1000" for role in ("spin_cob", "spin_nob"))
    excess = f"MAX(0,{after_outage(book, 'MAXIFS(delivered,is_heavy,1)')}-{entitled})"
    book.line(
        "uai_demand", excess, f"MAX({book.figure('uai_demand_multiple')}*demand_rate,{','.join(sums)})", Basis.DEMAND
    )


def large_load(book: Sheets) -> None:
    if book.inputs.facts.has(Mend.NLSL_DEMAND) and (agreed := book.term("demand_kw")):
        _unauthorized_demand(book, agreed)
    if book.term("contract_hlh_kwh"):
        over = (f"MAX(0,SUMIFS(delivered,is_heavy,{flag})-kwh_{period})" for period, flag in IS_HEAVY.items())
        unauthorized_energy(book, "+".join(over))


def slice_energy(book: Sheets) -> None:
    terms = book.inputs.terms
    if terms.delivered and terms.entitled:
        book.meters("delivered", terms.delivered)
        book.meters("entitled", terms.entitled)
        unauthorized_energy(book, f"SUM({book.hours.formulas('beyond_right', 'MAX(0,{delivered}-{entitled})')})")


def firm(book: Sheets) -> None:
    _unauthorized_demand(book, "entitled_kw")
    for period in Period:
        _by_day(book, period)
        book.step(
            f"unauthorized_{period}", _excess_energy(book, period), f"{period.name} deliveries above the entitlement"
        )
    unauthorized_energy(book, "unauthorized_hlh+unauthorized_llh")
    if "II.I" in book.inputs.offer.provisions:
        for series in ("delivered", "retail_load"):
            mean = f"AVERAGEIFS({series},on_day,{{on_day}},is_heavy,{{is_heavy}})"
            book.hours.formulas(f"{series}_over_mean", f"MAX(0,{{{series}}}-{mean})")
        for write in (_within_day, _within_month):
            for period in Period:
                write(book, period)


def in_day(period: Period) -> str:
    return f"on_day,{{day_number}},is_heavy,{IS_HEAVY[period]}"


def _by_day(book: Sheets, period: Period) -> None:
    book.days.formulas(f"count_{period}", f"COUNTIFS({in_day(period)})")
    book.days.formulas(f"take_{period}", f"SUMIFS(delivered,{in_day(period)})")
    book.days.formulas(f"load_{period}", f"SUMIFS(retail_load,{in_day(period)})")


def _excess_energy(book: Sheets, period: Period) -> str:
    product = product_of(book.inputs.schedule, book.inputs.facts.contract.product)

    def entitled(load: str, hours: str) -> str:
        partial = product.billed_on is Measure.LOAD_BEYOND_RESOURCES
        return f"MAX(0,{load}-resource_{period}_kw*{hours})" if partial else f"block_{period}_kw*{hours}"

    span, name = book.inputs.terms.uai_period, f"excess_{period}"
    if period is Period.HLH and book.term("shaping_kw"):
        band = book.hours.formulas("beyond_band", "{is_heavy}*MAX(0,{delivered}-block_hlh_kw-shaping_kw)")
        if span != "day":
            return f"MAX(SUM({band}),SUM(take_hlh)-kwh_hlh)"
        book.days.formulas(name, f"MAX(SUMIFS({band},{in_day(period)}),{{take_hlh}}-{entitled('', '{count_hlh}')})")
    elif span == "hour":
        book.hours.formulas(
            name, f"IF({{is_heavy}}={IS_HEAVY[period]},MAX(0,{{delivered}}-{entitled('{retail_load}', '1')}),0)"
        )
    elif span == "day":
        book.days.formulas(name, f"MAX(0,{{take_{period}}}-{entitled(f'{{load_{period}}}', f'{{count_{period}}}')})")
    else:
        return f"MAX(0,SUM(take_{period})-kwh_{period})"
    return f"SUM({name})"


def _within_day(book: Sheets, period: Period) -> None:
    day, prices = in_day(period), book.prices("hourly")
    used = book.days.formulas(
        f"overused_{period}", f"MAX(0,SUMIFS(delivered_over_mean,{day})-SUMIFS(retail_load_over_mean,{day}))"
    )
    spread = book.days.formulas(f"price_range_{period}", f"MAXIFS({prices},{day})-MINIFS({prices},{day})")
    book.line(f"factoring_day_{period}", f"SUM({used})", f"MAX({book.figure('factoring_floor')},{spread})")


def _within_month(book: Sheets, period: Period) -> None:
    take, load, share = f"take_{period}", f"load_{period}", f"{{count_{period}}}/hours_{period}"
    flat = book.days.formulas(f"flat_{period}", f"SUM({take})*{share}")
    shaped = book.days.formulas(f"shaped_{period}", f"{{{load}}}-(SUM({load})-SUM({take}))*{share}")
    above = book.days.formulas(f"above_{period}", f"MAX(0,{{{take}}}-MAX({{{flat}}},{{{shaped}}}))")
    below = book.days.formulas(f"below_{period}", f"MAX(0,MIN({{{flat}}},{{{shaped}}})-{{{take}}})")
    means = book.days.formulas(
        f"mean_price_{period}", f'IFERROR(AVERAGEIFS({book.prices("hourly")},{in_day(period)}),"")'
    )
    mid_c = book.prices("peak" if period is Period.HLH else "off_peak")
    rate = f"MAX({book.figure('factoring_floor')},MAX({mid_c})-MIN({mid_c}),MAX({means})-MIN({means}))"
    book.line(f"factoring_month_{period}", f"MAX(0,MAX(SUM({above}),SUM({below}))-unauthorized_{period})", rate)
