"""The part of a bill that is for load gained by retail access, and so gets no Low Density Discount (GRSP II.Q.6)."""

from collections.abc import Sequence
from fractions import Fraction

from rates.inputs import Inputs
from rates.line import Line
from rates.money import ZERO, dollars, show

WHOLE = Fraction(1)


def share(inputs: Inputs, raised: Sequence[Line], billed_kwh: Fraction) -> tuple[Fraction, list[str]]:
    """Of the raised base, with the working. A line with no figure of its own takes the load's share of all energy."""
    kwh, own = gained(inputs)
    if not (kwh or own):
        return ZERO, []
    overall = _ratio(kwh, billed_kwh)
    if not own:
        step = f"{show(kwh)} of {show(billed_kwh)} kWh came by retail access and gets none (II.Q.6)."
        return overall, [step] if overall else []
    base = [line for line in raised if not line.builds_on]
    shares = [_ratio(own[line.code], line.quantity) if line.code in own else overall for line in base]
    excluded = sum((part * Fraction(line.amount) for part, line in zip(shares, base, strict=True)), ZERO)
    whole = sum((Fraction(line.amount) for line in base), ZERO)
    parts = "; ".join(f"{show(100 * part, 4)} % of {line.description}" for part, line in zip(shares, base, strict=True))
    step = f"Load gained by retail access gets none (II.Q.6): {parts}. That is {dollars(excluded)} of {dollars(whole)}."
    return _ratio(excluded, whole), [step]


def gained(inputs: Inputs) -> tuple[Fraction, dict[str, Fraction]]:
    """The load's kWh and, where the contract gives more than that, its quantity in each line."""
    terms, own = inputs.terms, {}
    kw, kwh = inputs.optional(terms.retail_access_kw), inputs.optional(terms.retail_access_kwh)
    if (inputs.optional(terms.retail_access_hlh_kwh), inputs.optional(terms.retail_access_llh_kwh)) != (None, None):
        own["energy_hlh"] = inputs.required(terms.retail_access_hlh_kwh, "retail_access_hlh_kwh")
        own["energy_llh"] = inputs.required(terms.retail_access_llh_kwh, "retail_access_llh_kwh")
        kwh = own["energy_hlh"] + own["energy_llh"]
    if kw is not None:
        own["demand"] = kw
        kwh = inputs.required(terms.retail_access_kwh, "retail_access_kwh") if kwh is None else kwh
    return kwh or ZERO, own and own | {"load_variance": kwh or ZERO}


def _ratio(part: Fraction, whole: Fraction) -> Fraction:
    return min(WHOLE, part / whole) if whole > 0 else ZERO
