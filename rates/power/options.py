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
    """One flat energy rate, read off a curve at last month's aluminum price (GRSP II.C)."""
    schedule, last_month = inputs.schedule, inputs.month - 1
    prices = inputs.daily(ALUMINUM, last_month)
    if not prices:
        raise no_price(ALUMINUM, last_month.days)
    mean = sum(prices.values(), ZERO) / len(prices)
    cents = mean / DOLLARS_A_TONNE_PER_CENT_A_POUND
    pivot = inputs.required(inputs.terms.aluminum_midpoint_cents, "aluminum_midpoint_cents")
    midpoint = schedule.figure("midpoint_a" if inputs.terms.iptac == "A" else "midpoint_b")
    if cents < pivot:
        move = -min(schedule.figure("limit_down"), (pivot - cents) * schedule.figure("slope_down"))
    else:
        move = min(schedule.figure("limit_up"), (cents - pivot) * schedule.figure("slope_up"))
    steps = (
        f"Aluminum averaged ${show(mean)} a tonne over {len(prices)} days of {last_month.name}: "
        f"{show(cents)} cents/lb, against the contract's midpoint of {show(pivot)}.",
        f"The rate curve moves the midpoint of {show(midpoint)} mills by {show(move)}; rounded to a tenth (GRSP II.C).",
    )
    return Rate(Fraction(rounded(midpoint + move, 1)), steps, (ALUMINUM,))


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
    start, end = terms.own_start or contract.start, terms.own_end or contract.end
    if not terms.own_rates or not start <= inputs.month <= end:
        return False
    adjusted = any(
        each.kind != "cr-dividend" and start < each.start <= inputs.month for each in inputs.facts.adjustments
    )
    return not (terms.own_rates == "melded" and adjusted and not terms.pre_subscription)


def own_rate(inputs: Inputs, own: Fraction, posted: Fraction, bought: Fraction, limit: Fraction | None) -> Rate:
    """The contract's rate up to its limit, and the posted rate beyond (GRSP II.K to II.M, II.R)."""
    kind = inputs.terms.own_rates
    section = MELDING_SECTION if kind == "melded" else FLEXIBLE_SECTION[inputs.schedule.family]
    step = f"The contract's {kind} rate is {show(own)} (GRSP {section})."
    if limit is None or bought <= limit:
        return Rate(own, (step,))
    beyond = (
        f"It covers {show(limit)} of the month's {show(bought)}; the rest is at the posted {show(posted)}. "
        "The rate shown is their weighted mean."
    )
    return Rate((own * limit + posted * (bought - limit)) / bought, (step, beyond))
