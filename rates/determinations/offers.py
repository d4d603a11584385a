"""Determinations that govern an offer, and set nothing on a bill."""

from typing import Annotated

from rates.determinations.base import Calculator, NotNegative, Outcome
from rates.errors import Refused
from rates.money import show
from rates.record import About

DIRECT_MARGIN, THIRD_PARTY_MARGIN = 2, 4


class MarketExpansion(Calculator):
    title = "Market Expansion eligibility"
    citation = "NF-02 III.B"

    displaceable: Annotated[bool, About("It has a displaceable resource, purchase or fuel")] = False
    displaces: Annotated[bool, About("It shows that it will displace as much as it buys")] = False
    through_third_party: Annotated[bool, About("It buys through a third party")] = False
    decremental_mills: Annotated[NotNegative, About("Its decremental cost", "mills/kWh")]
    standard_mills: Annotated[NotNegative, About("The Standard rate in effect", "mills/kWh")]
    offers: Annotated[tuple[NotNegative, ...], About("Market Expansion rates offered", "mills/kWh", "One to a line.")]

    def work_alone(self) -> Outcome:
        if not self.offers or max(self.offers) >= self.standard_mills:
            raise Refused("offers: give one or more, each below the Standard rate (NF-02 II.A.2)")
        several = len(set(self.offers)) > 1
        ceiling = self.standard_mills + (THIRD_PARTY_MARGIN if self.through_third_party else DIRECT_MARGIN)
        open_to_it = [offer for offer in self.offers if not several or offer < self.decremental_mills - DIRECT_MARGIN]
        tests = {
            "It qualifies under III.B.2": self.displaceable and self.displaces,
            f"Its cost of {self.decremental_mills} mills is below {ceiling}": self.decremental_mills < ceiling,
        }
        if several:
            tests["It buys directly, as it must when several rates are offered"] = not self.through_third_party
            tests[f"An offer is below its cost less {DIRECT_MARGIN} mills; the highest such applies"] = bool(open_to_it)
        steps = [f"{test}: {'yes' if holds else 'no'}." for test, holds in tests.items()]
        return Outcome(steps, {"Rate": f"{show(max(open_to_it))} mills/kWh" if all(tests.values()) else "Not eligible"})


class ReassignmentCap(Calculator):
    title = "Transmission reassignment price cap"
    citation = "GRSP I.E"

    original_rate: Annotated[NotNegative, About("The rate first paid", "$/kW-month")]
    provider_rate: Annotated[NotNegative, About("The provider's highest firm rate on file", "$/kW-month")]
    price: Annotated[NotNegative, About("The proposed price", "$/kW-month")]
    eligible: Annotated[bool, About("The buyer may take service under the provider's tariff")] = False

    def work_alone(self) -> Outcome:
        cap = max(self.original_rate, self.provider_rate)
        steps = [
            f"The cap is the higher of ${self.original_rate} and ${self.provider_rate}; the price is ${self.price}.",
            f"The buyer is {'eligible' if self.eligible else 'not eligible'} for the provider's service.",
        ]
        return Outcome(
            steps, {"Cap": f"${cap}/kW-month", "Allowed": "Yes" if self.eligible and self.price <= cap else "No"}
        )
