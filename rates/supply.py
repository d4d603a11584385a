"""What BPA delivers under a product, hour by hour, and what that leaves the customer to find. For what-ifs only."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from rates.calendar import Period
from rates.inputs import Inputs
from rates.money import ZERO, divide, scaled
from rates.power.factors import Factors, kwh
from rates.products import product_of
from rates.series import FEDERAL_OUTPUT, READING_PLACES, Series
from rates.traits import Measure

ASSUMED = "assumed deliveries"
"""The series that stands in for the delivery meters. No meter's id has a space."""


@dataclass(frozen=True)
class Balance:
    """A load against what BPA delivers for it."""

    load_kwh: Fraction
    delivered_kwh: Fraction
    elsewhere_kwh: Fraction
    elsewhere_kw: Fraction
    """The most that is lacking in one hour."""
    surplus_kwh: Fraction
    """Bought or generated, and more than the load."""

    @classmethod
    def over(cls, months: Sequence["Balance"]) -> "Balance":
        return cls(
            sum((each.load_kwh for each in months), ZERO),
            sum((each.delivered_kwh for each in months), ZERO),
            sum((each.elsewhere_kwh for each in months), ZERO),
            max(each.elsewhere_kw for each in months),
            sum((each.surplus_kwh for each in months), ZERO),
        )


def measure_of(inputs: Inputs) -> Measure | None:
    return product_of(inputs.schedule, inputs.facts.contract.product).billed_on


def delivers(measure: Measure | None) -> bool:
    """The exchange moves only money, and a formula says what is billed but not what is delivered."""
    return measure not in (None, Measure.EXCHANGED_LOAD)


def balance(inputs: Inputs, load: Sequence[int], delivered: Sequence[int]) -> Balance:
    lacking = [needed - given for needed, given in zip(load, delivered, strict=True)]
    return Balance(
        load_kwh=kwh(sum(load)),
        delivered_kwh=kwh(sum(delivered)),
        elsewhere_kwh=kwh(sum(each for each in lacking if each > 0)),
        elsewhere_kw=kwh(max(0, *lacking)),
        surplus_kwh=kwh(-sum(each for each in lacking if each < 0)) + _unused(inputs, load),
    )


def deliveries(inputs: Inputs, load: Sequence[int] = (), billed: Inputs | None = None) -> Sequence[int]:
    """In Wh: as metered or, with no meter, all that the product entitles the customer to."""
    if inputs.terms.delivered:
        return inputs.readings(inputs.terms.delivered)
    if measure_of(inputs) is Measure.SHARE:
        return _slice(inputs, billed or inputs)
    return _entitled(inputs, load)


def within_contract(inputs: Inputs) -> Inputs:
    """A large load's inputs, with its deliveries held to its contract's demand and energy. It is billed on its meters."""
    if measure_of(inputs) is not Measure.LARGE_LOAD or not _factors(inputs).entitlement:
        return inputs
    held = Series(ASSUMED, inputs.month, _entitled(inputs, deliveries(inputs)))
    contract = replace(inputs.facts.contract, terms=inputs.terms.model_copy(update={"delivered": (ASSUMED,)}))
    series = {**inputs.series, (ASSUMED, inputs.month): held}
    return replace(inputs, facts=replace(inputs.facts, contract=contract), series=series)


def _factors(inputs: Inputs) -> Factors:
    find = product_of(inputs.schedule, inputs.facts.contract.product).factors
    assert find
    return find(inputs)


def _slice(inputs: Inputs, billed: Inputs) -> list[int]:
    """In proportion to the metered right to power of a Slice that was billed, and otherwise to federal output."""
    percent = inputs.required(inputs.terms.slice_percent, "slice_percent")
    if billed.terms.entitled and (held := billed.optional(billed.terms.slice_percent)):
        whole, share = billed.readings(billed.terms.entitled), percent / held
    else:
        whole, share = inputs.readings([FEDERAL_OUTPUT]), percent / 100
    return [divide(each * share.numerator, share.denominator) for each in whole]


def _entitled(inputs: Inputs, load: Sequence[int]) -> list[int]:
    """Each period's billed energy, placed in its hours as close to the load as the product allows."""
    factors, hourly = _factors(inputs), [0] * len(inputs.month.hours)
    assert factors.entitlement
    for period, span in ((period, span) for period, span in inputs.shape.spans.items() if span):
        energy, needed = _wh(factors.energy[period].value), span.pick(load) if load else [0] * len(span)
        kw, band = (factors.entitlement.kw, factors.entitlement.shaped_kw) if period is Period.HLH else (None, None)
        if measure_of(inputs) is Measure.BLOCK:
            size = divide(energy, len(span))
            high = size if band is None else _wh(band)
            low = max(0, 2 * size - high)
            if kw is not None:
                low, high = min(low, _wh(kw)), min(high, _wh(kw))
        else:
            low, high = 0, max(0, *needed) if kw is None else _wh(kw)
            energy = min(energy, sum(max(0, min(each, high)) for each in needed))
        for at, value in zip(span.positions, _levelled(needed, energy, low, high), strict=True):
            hourly[at] = value
    return hourly


def _levelled(load: Sequence[int], energy: int, low: int, high: int) -> list[int]:
    """`energy`, placed within an hour's limits so that what is left of the load is as flat as it can be."""

    def above(level: int) -> list[int]:
        return [low if (left := each - level) < low else high if left > high else left for each in load]

    if sum(placed := above((sum(load) - energy) // len(load))) == energy:
        return placed
    levels = range(min(load) - high, max(load) - low)
    level = levels.start + bisect_left(levels, True, key=lambda each: sum(above(each)) <= energy)
    placed = above(level)
    rising = [at for at, each in enumerate(above(level - 1)) if each > placed[at]]
    for at in rising[: max(0, energy - sum(placed))]:
        placed[at] += 1
    return placed


def _unused(inputs: Inputs, load: Sequence[int]) -> Fraction:
    """Own generation, or a large load's contract energy, beyond a whole period's load."""
    terms, spans, measure = inputs.terms, inputs.shape.spans.values(), measure_of(inputs)
    if measure is Measure.LOAD_BEYOND_RESOURCES:
        sizes = (terms.resource_hlh_kw, terms.resource_llh_kw)
        held = [(inputs.optional(kw) or ZERO) * len(span) for kw, span in zip(sizes, spans, strict=True)]
    elif measure is Measure.LARGE_LOAD:
        held = [inputs.optional(each) or ZERO for each in (terms.contract_hlh_kwh, terms.contract_llh_kwh)]
    else:
        return ZERO
    return sum((max(ZERO, each - kwh(max(0, span.total(load)))) for each, span in zip(held, spans, strict=True)), ZERO)


def _wh(kilo: Fraction) -> int:
    return scaled(kilo, READING_PLACES)
