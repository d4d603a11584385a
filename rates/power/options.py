"""Rate options that replace the posted rates: indexed IP, indexed PF, flexible and melded."""

from dataclasses import dataclass
from fractions import Fraction

from rates.calendar import Period
from rates.errors import Blocked
from rates.inputs import Inputs, no_price
from rates.money import ZERO, rounded, show
from rates.schedule import Family
from rates.series import ALUMINUM

DOLLARS_A_TONNE_PER_CENT_A_POUND = Fraction("22.0462")
CLOSES = 15
FLEXIBLE_SECTION: dict[Family, str] = {"IP": "II.K", "NR": "II.L", "PF": "II.M"}
MELDING_SECTION = "II.R"


@dataclass(frozen=True, slots=True)
class Rate:
    """A rate, and how it was found."""

    value: Fraction
    steps: tuple[str, ...]
    series: tuple[str, ...] = ()


def indexed_ip(inputs: Inputs) -> Rate:
    """One flat energy rate, read off a curve at last month's price of a commodity (GRSP II.C)."""
    index, last_month = inputs.terms.commodity or ALUMINUM, inputs.month - 1
    prices = inputs.daily(index, last_month)
    if not prices:
        raise no_price(index, last_month.days)
    curve = _aluminum_curve if inputs.terms.aluminum_midpoint_cents else _contract_curve
    mills, steps = curve(inputs, sum(prices.values(), ZERO) / len(prices), f"{len(prices)} days of {last_month.name}")
    return Rate(Fraction(rounded(mills, 1)), steps, (index,))


def _aluminum_curve(inputs: Inputs, mean: Fraction, days: str) -> tuple[Fraction, tuple[str, ...]]:
    schedule, cents = inputs.schedule, mean / DOLLARS_A_TONNE_PER_CENT_A_POUND
    pivot = inputs.required(inputs.terms.aluminum_midpoint_cents, "aluminum_midpoint_cents")
    midpoint = schedule.figure("midpoint_a" if inputs.terms.iptac == "A" else "midpoint_b")
    if cents < pivot:
        move = -min(schedule.figure("limit_down"), (pivot - cents) * schedule.figure("slope_down"))
    else:
        move = min(schedule.figure("limit_up"), (cents - pivot) * schedule.figure("slope_up"))
    return midpoint + move, (
        f"Aluminum averaged ${show(mean)} a tonne over {days}: "
        f"{show(cents)} cents/lb, against the contract's midpoint of {show(pivot)}.",
        f"The rate curve moves the midpoint of {show(midpoint)} mills by {show(move)}; rounded to a tenth (GRSP II.C).",
    )


def _contract_curve(inputs: Inputs, mean: Fraction, days: str) -> tuple[Fraction, tuple[str, ...]]:
    """On another commodity the source fixes only the midpoint's rate, which is IPTAC (A)'s."""
    terms, midpoint = inputs.terms, inputs.schedule.figure("midpoint_a")
    pivot = inputs.required(terms.commodity_midpoint, "commodity_midpoint")
    slope = inputs.required(terms.commodity_slope_mills, "commodity_slope_mills")
    floor, ceiling = inputs.optional(terms.commodity_floor_mills), inputs.optional(terms.commodity_ceiling_mills)
    on_the_curve = midpoint + (mean - pivot) * slope
    mills = max(floor or ZERO, on_the_curve if ceiling is None else min(ceiling, on_the_curve))
    return mills, (
        f"{terms.commodity_index} averaged {show(mean)} over {days}, against the contract's midpoint of {show(pivot)}.",
        f"At {show(slope)} mills a unit, {show(midpoint)} mills becomes {show(on_the_curve)}; "
        f"within the contract's limits, {show(mills)}; rounded to a tenth (GRSP II.C).",
    )


def indexed_pf(inputs: Inputs, period: Period) -> Rate:
    """The month's index plus the contract's Market Index Monthly Adjustment (GRSP II.D)."""
    terms = inputs.terms
    if period is Period.HLH:
        index, volume, term = terms.index_hlh, terms.volume_hlh, terms.mima_hlh_mills
    else:
        index, volume, term = terms.index_llh, terms.volume_llh, terms.mima_llh_mills
    adjustment = inputs.required(term, f"mima_{period}_mills")
    prices = inputs.daily(index or "")
    if terms.index_method == "last-15-closes":
        if len(prices) < CLOSES:
            raise Blocked(f"{index} has {len(prices)} closes in {inputs.month}; the indexed rate needs {CLOSES}.")
        mean = sum(list(prices.values())[-CLOSES:], ZERO) / CLOSES
        method = f"The last {CLOSES} closes of {index}"
    else:
        volumes = inputs.daily(volume or "")
        if unpriced := [day for day, mwh in volumes.items() if mwh and day not in prices]:
            raise no_price(index or "", unpriced)
        if unweighted := [day for day in prices if day not in volumes]:
            raise no_price(volume or "", unweighted)
        if not any(volumes.values()):
            raise no_price(index or "", inputs.month.days)
        mean = sum((price * volumes[day] for day, price in prices.items()), ZERO) / sum(volumes.values())
        method = f"Weighted by volume, the daily prices of {index}"
    step = f"{method} average {show(mean)} mills; the contract's adjustment adds {show(adjustment)} (GRSP II.D)."
    return Rate(mean + adjustment, (step,), tuple(filter(None, (index, volume))))


def has_own_rates(inputs: Inputs) -> bool:
    """Whether flexible or melded rates apply. A meld ends when a later rate adjustment begins (GRSP II.R)."""
    terms, contract = inputs.terms, inputs.facts.contract
    if not terms.own_rates:
        return False
    start, end = terms.own_start or contract.start, terms.own_end or contract.end
    if not start <= inputs.month <= end:
        return False
    adjusted = any(
        each.kind != "cr-dividend" and start < each.start <= inputs.month for each in inputs.facts.adjustments
    )
    return not (terms.own_rates == "melded" and adjusted and not terms.pre_subscription)


def own_section(inputs: Inputs) -> str:
    return MELDING_SECTION if inputs.terms.own_rates == "melded" else FLEXIBLE_SECTION[inputs.schedule.family]


def own_rate(inputs: Inputs, own: Fraction, posted: Fraction, bought: Fraction, limit: Fraction | None) -> Rate:
    """The contract's rate up to its limit, and the posted rate beyond (GRSP II.K to II.M, II.R)."""
    step = f"The contract's {inputs.terms.own_rates} rate is {show(own)} (GRSP {own_section(inputs)})."
    if limit is None or bought <= limit:
        return Rate(own, (step,))
    beyond = (
        f"It covers {show(limit)} of the month's {show(bought)}; the rest is at the posted {show(posted)}. "
        "The rate shown is their weighted mean."
    )
    return Rate((own * limit + posted * (bought - limit)) / bought, (step, beyond))
