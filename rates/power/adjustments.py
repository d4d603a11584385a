"""The adjustments of GRSP section II that follow from a contract's terms and its base."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from rates.calendar import Period
from rates.events import AdjustmentKind
from rates.inputs import Inputs
from rates.line import Basis, Line, charge
from rates.mends import Mend
from rates.money import ZERO, dollars, rounded, show, total
from rates.power import retail_access
from rates.power.options import has_own_rates
from rates.power.posted import Posted, posted_rates


@dataclass(slots=True)
class Base:
    """Rounded lines that a percentage applies to, and the energy that they bill."""

    lines: list[Line]
    kwh: Fraction

    @property
    def amount(self) -> Fraction:
        return Fraction(*total([line.amount for line in self.lines]).as_integer_ratio())

    def percent_line(self, code: str, description: str, percent: Fraction, citation: str, *steps: str) -> Line:
        parts = " + ".join([f"{dollars(line.amount)} ({line.description})" for line in self.lines])
        return charge(
            code,
            description,
            self.amount,
            percent,
            Basis.PERCENT,
            citation,
            steps=(*steps, f"It applies to {parts}."),
            builds_on=[line.code for line in self.lines],
        )


def percent_in_force(inputs: Inputs, kind: AdjustmentKind) -> Fraction:
    """The sum of the CRACs, or DDCs, in force. Neither reaches Slice or a Pre-Subscription contract."""
    if not inputs.facts.adjustments:
        return ZERO
    if inputs.terms.pre_subscription or ("II.F" if kind == "crac" else "II.H") not in inputs.offer.provisions:
        return ZERO
    return sum((Fraction(each.value) for each in inputs.in_force(kind)), ZERO)


def _periods(inputs: Inputs, kind: AdjustmentKind, unit: str = "%") -> str:
    spans = (f"{show(each.value)} {unit} from {each.start} to {each.end}" for each in inputs.in_force(kind))
    return f"In force: {'; '.join(spans)}."


def cost_recovery(inputs: Inputs, base: Base) -> Iterator[Line]:
    """GRSP II.F."""
    if percent := percent_in_force(inputs, "crac"):
        yield base.percent_line("crac", "Cost recovery adjustment", percent, "GRSP II.F", _periods(inputs, "crac"))


def dividend_distribution(inputs: Inputs, raised: Base) -> Iterator[Line]:
    """GRSP II.H."""
    if percent := percent_in_force(inputs, "ddc"):
        yield raised.percent_line("ddc", "Dividend distribution", -percent, "GRSP II.H", _periods(inputs, "ddc"))


def low_density_discount(inputs: Inputs, raised: Base) -> Iterator[Line]:
    """GRSP II.Q: a percentage or, for Slice, a rate on the Critical Slice Amount."""
    terms, name = inputs.terms, "Low density discount"
    if mills := inputs.optional(terms.ldd_slice_mills):
        critical = inputs.required(terms.critical_slice_kwh, "critical_slice_kwh")
        steps = ["The Critical Slice Amount, at the rate for your discount bracket."]
        yield charge("ldd", name, critical, -mills, Basis.ENERGY, "GRSP II.Q.7", steps=steps)
    elif percent := inputs.optional(terms.ldd_percent):
        steps = [f"The contract's discount is {show(percent)} %."]
        share, working = retail_access.share(inputs, raised.lines, raised.kwh)
        given = percent * (1 - share) if share else percent
        yield raised.percent_line("ldd", name, -given, "GRSP II.Q", *steps, *working)


def conservation_surcharge(inputs: Inputs, raised: Base) -> Iterator[Line]:
    """GRSP II.B."""
    if percent := inputs.optional(inputs.terms.surcharge_percent):
        yield raised.percent_line("conservation_surcharge", "Conservation surcharge", percent, "GRSP II.B")


def melded_tac(inputs: Inputs) -> Fraction:
    """The kWh whose TAC is in the melded rates, while those last (GRSP II.R)."""
    melded = inputs.terms.own_rates == "melded" and has_own_rates(inputs) and inputs.facts.has(Mend.MELDED_TAC)
    return (inputs.optional(inputs.terms.tac_melded_kwh) or ZERO) if melded else ZERO


def targeted_adjustment(inputs: Inputs, posted: Posted) -> Iterator[Line]:
    """GRSP II.V: what unplanned load costs above the posted rate, beyond any inventory."""
    terms = inputs.terms
    if load := inputs.optional(terms.tac_kwh):
        cost = inputs.required(terms.tac_cost_mills, "tac_cost_mills")
        inventory = inputs.optional(terms.tac_inventory_kwh) or ZERO
        rate = posted.flat_mills({period: len(span) for period, span in inputs.shape.spans.items()})
        steps = [
            f"{show(load)} kWh is subject to the charge, less {show(inventory)} kWh of inventory.",
            f"It costs {show(cost)} mills, less {show(rate)}: the posted energy rates weighted by hours.",
        ]
        if melded := melded_tac(inputs):
            steps.append(f"The melded rates already take in the charge on {show(melded)} kWh (GRSP II.R).")
        quantity, excess = max(ZERO, load - inventory - melded), max(ZERO, cost - rate)
        yield charge("tac", "Targeted adjustment charge", quantity, excess, Basis.ENERGY, "GRSP II.V", steps=steps)


def stepped_up_block(inputs: Inputs, base: Base) -> Iterator[Line]:
    """GRSP II.T."""
    if mills := inputs.optional(inputs.terms.sumy_mills):
        steps = ["All block energy, at the contract's custom charge."]
        yield charge("sumy", "Stepped-up multiyear block", base.kwh, mills, Basis.ENERGY, "GRSP II.T", steps=steps)


def contingency_reserves(inputs: Inputs) -> Iterator[Line]:
    """GRSP II.U."""
    if kw := inputs.optional(inputs.terms.reserves_kw):
        rate = min(inputs.required(inputs.terms.reserves_rate, "reserves_rate"), inputs.schedule.figure("reserves_cap"))
        steps = ["The reserves that you hold for BPA, at the negotiated rate."]
        yield charge("scra", "Supplemental contingency reserves", kw, -rate, Basis.DEMAND, "GRSP II.U", steps=steps)


def residential_rates(inputs: Inputs) -> Posted:
    """RL-02's rates. Where no such schedule is in force, the exchange tables, which print the same figures."""
    if inputs.residential:
        return posted_rates(inputs.residential, "block", inputs.terms, inputs.month)
    return posted_rates(inputs.schedule, inputs.facts.contract.product, inputs.terms, inputs.month)


def cash_settlement(inputs: Inputs) -> Iterator[Line]:
    """GRSP II.J: a flat block's forecast market value, less what it would cost under RL-02."""
    if not (kw := inputs.optional(inputs.terms.settlement_kw)):
        return
    rates, spans = residential_rates(inputs), inputs.shape.spans
    energy = total(rounded(kw * len(spans[period]) * rates.energy[period] / 1000) for period in Period)
    cost = Fraction(rounded(kw * rates.demand) + energy)
    cost += Fraction(rounded(cost * percent_in_force(inputs, "crac") / 100))
    cost -= Fraction(rounded(cost * percent_in_force(inputs, "ddc") / 100))
    mwh, forecast = kw * len(inputs.month.hours) / 1000, inputs.schedule.figure("flat_block_forecast")
    steps = [
        f"A flat {show(kw)} kW is {show(mwh)} MWh, worth {dollars(mwh * forecast)} at ${show(forecast)}/MWh.",
        f"Under RL-02 it would cost {dollars(cost)}, with any CRAC and DDC. The rate is the difference per MWh.",
    ]
    yield charge("settlement_cash", "Cash settlement", mwh, cost / mwh - forecast, Basis.BULK, "GRSP II.J", steps=steps)


def exchange_purchase(inputs: Inputs, base: Base) -> Iterator[Line]:
    """GRSP III.A.15: BPA buys the same energy at the utility's average system cost."""
    if cost := inputs.optional(inputs.terms.average_system_cost_mills):
        steps = ["BPA buys the exchanged energy at your average system cost."]
        name = "Exchange purchase"
        yield charge("exchange_purchase", name, base.kwh, -cost, Basis.ENERGY, "GRSP III.A.15", steps=steps)


def green_premium(inputs: Inputs) -> Iterator[Line]:
    """GRSP II.N."""
    if elected := inputs.optional(inputs.terms.green_kwh):
        mills = inputs.required(inputs.terms.green_mills, "green_mills")
        steps = ["The environmentally preferred power that you elected."]
        yield charge("green_premium", "Green energy premium", elected, mills, Basis.ENERGY, "GRSP II.N", steps=steps)


def conservation_discount(inputs: Inputs, raised: Base) -> Iterator[Line]:
    """GRSP II.A: always last, even if the bill goes negative. A dividend is its own line, to be tracked apart."""
    terms = inputs.terms
    if not (annual := inputs.optional(terms.cr_annual_kwh)):
        return
    monthly, forecast = annual / 12, f"A twelfth of the {show(annual)} kWh forecast for the year."
    mills = inputs.optional(terms.cr_mills)
    mills = inputs.schedule.figure("cr_discount") if mills is None else mills
    dividend = sum((Fraction(each.value) for each in inputs.in_force("cr-dividend")), ZERO)
    limits, builds_on = [], []
    if terms.iptac:
        floor = inputs.required(terms.floor_mills, "floor_mills")
        room = max(ZERO, raised.amount - raised.kwh * floor / 1000)
        most = room * 1000 / monthly
        mills, dividend = min(mills, most), min(dividend, max(ZERO, most - mills))
        limits = [f"The floor rate of {show(floor)} mills on {show(raised.kwh)} kWh leaves room for {dollars(room)}."]
        builds_on = [line.code for line in raised.lines]
    if dividend:
        steps = [forecast, _periods(inputs, "cr-dividend", "mills"), *limits]
        yield charge("cr_dividend", "C&R dividend", monthly, -dividend, Basis.ENERGY, "GRSP II.A.6", steps=steps)
    yield charge(
        "cr_discount",
        "Conservation and renewables discount",
        monthly,
        -mills,
        Basis.ENERGY,
        "GRSP II.A",
        steps=[forecast, *limits],
        builds_on=builds_on,
    )
