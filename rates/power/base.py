"""The base of a firm bill: demand, energy and load variance, or the Slice charge."""

from fractions import Fraction

from rates.calendar import HLH, LLH, Period
from rates.inputs import Inputs
from rates.line import Basis, Line, charge
from rates.power import options
from rates.power.factors import Factor, Factors, exchange_demand
from rates.power.options import Rate
from rates.power.posted import Posted, posted_rate

ENERGY_NAMES = {HLH: "Energy, heavy load hours", LLH: "Energy, light load hours"}


def base_lines(inputs: Inputs, factors: Factors, posted: Posted) -> list[Line]:
    terms, section = inputs.terms, inputs.offer.section
    section += ".a" * (inputs.facts.contract.product == "exchange-subscription")
    heavy, light = factors.energy[HLH], factors.energy[LLH]
    if terms.commodity:
        energy = Factor(heavy.value + light.value, heavy.steps + light.steps)
        lines = [_line("energy", "Energy, indexed rate", energy, options.indexed_ip(inputs), Basis.ENERGY, "GRSP II.C")]
    elif terms.index_method:
        lines = [
            _line(f"energy_{period}", name, energy, options.indexed_pf(inputs, period), Basis.ENERGY, "GRSP II.D")
            for period, name in ENERGY_NAMES.items()
            if (energy := factors.energy[period]).value
        ]
    else:
        own = f"; GRSP {options.own_section(inputs)}" if options.has_own_rates(inputs) else ""
        demand, rates = _own_rates(inputs, factors, posted) if own else posted.rates
        citation = f"{section}.1.2{own}"
        lines = [
            _line("demand", "Demand", factors.demand, demand, Basis.DEMAND, f"{section}.1.1{own}"),
            _line("energy_hlh", ENERGY_NAMES[HLH], heavy, rates[HLH], Basis.ENERGY, citation),
            _line("energy_llh", ENERGY_NAMES[LLH], light, rates[LLH], Basis.ENERGY, citation),
        ]
    if factors.variance:
        rate = Rate(inputs.schedule.figure("load_variance"), ())
        lines.append(_line("load_variance", "Load variance", factors.variance, rate, Basis.ENERGY, f"{section}.1.3"))
    return lines


def slice_lines(inputs: Inputs) -> list[Line]:
    """The Slice percentage at the monthly rate for one percent (PF-02 IV.G)."""
    percent = inputs.required(inputs.terms.slice_percent, "slice_percent")
    rate, steps = inputs.schedule.figure("slice"), ["The contract's share of the Slice system."]
    return [charge("slice", "Slice", percent, rate, Basis.SLICE, f"{inputs.offer.section}.1", steps=steps)]


def exchange_lines(inputs: Inputs, energy: Fraction) -> list[Line]:
    """The Residential Exchange Program: one energy rate, with load variance in it (PF-02 IV.H.1)."""
    tables, section = inputs.schedule.tables, inputs.offer.section
    demand_rate, energy_rate = (
        posted_rate(table.at(inputs.month), table.citation)
        for table in (tables["exchange_demand"], tables["exchange_energy"])
    )
    load = Factor(energy, ("The residential load under the exchange agreement.",))
    return [
        _line("demand", "Demand", exchange_demand(inputs, energy), demand_rate, Basis.DEMAND, f"{section}.a.1.1"),
        _line("energy", "Energy", load, energy_rate, Basis.ENERGY, f"{section}.a.1.2"),
    ]


def _own_rates(inputs: Inputs, factors: Factors, posted: Posted) -> tuple[Rate, dict[Period, Rate]]:
    terms = inputs.terms
    own_demand = inputs.required(terms.own_demand_rate, "own_demand_rate")
    own = {
        HLH: inputs.required(terms.own_hlh_mills, "own_hlh_mills"),
        LLH: inputs.required(terms.own_llh_mills, "own_llh_mills"),
    }
    bought = factors.energy[HLH].value + factors.energy[LLH].value
    limit_kw, limit_kwh = inputs.optional(terms.own_limit_kw), inputs.optional(terms.own_limit_kwh)
    return (
        options.own_rate(inputs, own_demand, posted.demand, factors.demand.value, limit_kw),
        {period: options.own_rate(inputs, own[period], posted.energy[period], bought, limit_kwh) for period in Period},
    )


def _line(code: str, description: str, factor: Factor, rate: Rate, basis: Basis, citation: str) -> Line:
    steps, series = factor.steps + rate.steps, factor.series + rate.series
    return charge(
        code, description, factor.value, rate.value, basis, citation, steps=steps, hours=factor.hours, series=series
    )
