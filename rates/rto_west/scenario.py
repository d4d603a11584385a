"""The model's inputs."""

import json
import tomllib
from decimal import Decimal
from importlib.resources import files
from typing import Annotated, Self

from pydantic import Field, model_validator

from rates.errors import Refused
from rates.money import Number
from rates.record import About, Record

Dollars = Annotated[Number, Field(ge=0)]


class Utility(Record):
    name: Annotated[str, Field(min_length=1, max_length=60)]
    revenue_requirement: Annotated[Dollars, About("Gross revenue requirement")]
    load_mw: Annotated[Number, Field(gt=0), About("Load (MW, mean of 12 peaks)")]
    long_term_external: Annotated[Dollars, About("Long-term external revenue")]
    long_term_merchant: Annotated[Dollars, About("Long-term merchant revenue")]
    short_term_nwpp: Annotated[Dollars, About("Short-term NWPP revenue")]
    short_term_lost: Annotated[Dollars, About("Short-term lost revenue")]
    short_term_merchant: Annotated[Dollars, About("Short-term merchant revenue")]
    expired_long_term: Annotated[Dollars, About("Expired long-term contracts")]
    long_term_received_from: dict[str, Dollars] = {}
    short_term_received_from: dict[str, Dollars] = {}


class Scenario(Record):
    operating_cost: Annotated[Dollars, About("RTO West's operating cost", "$")]
    excess_fto_revenue: Annotated[Dollars, About("Excess revenue from transmission options", "$")]
    owners_share_of_gmc: Annotated[
        Number, Field(ge=0, le=1), About("Owners' share of the grid management charge", help="From 0 to 1.")
    ]
    pool_collected: Annotated[Dollars, About("Replacement revenue pool collected", "$")]
    pool_carry_over: Annotated[Number, About("Carried over from earlier years", "$", "Negative for a shortfall.")]
    export_mw: Annotated[Dollars, About("Exports", "MW")]
    utility: Annotated[tuple[Utility, ...], Field(min_length=1, max_length=18)]

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        names = [each.name for each in self.utility]
        if len({*names, "total"}) <= len(names):
            raise ValueError('utility: each needs a name of its own, other than "total"')
        for each in self.utility:
            for payer in (*each.long_term_received_from, *each.short_term_received_from):
                if payer not in names or payer == each.name:
                    raise ValueError(
                        f'utility: {each.name} is paid by "{payer}", which is not one of the other utilities'
                    )
        return self

    @classmethod
    def from_toml(cls, data: bytes) -> Self:
        try:
            document = tomllib.loads(data.decode("utf-8-sig"), parse_float=Decimal)
        except (ValueError, RecursionError) as error:
            raise Refused(f"is not valid TOML in UTF-8: {error}") from None
        return cls.parse(document)

    def as_toml(self) -> str:
        def written(value: object) -> str:
            if isinstance(value, dict):
                return "{" + ", ".join(f"{written(key)} = {written(each)}" for key, each in value.items()) + "}"
            return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else f"{value:f}"

        def table(record: Record) -> str:
            return "".join(f"{key} = {written(value)}\n" for key, value in record if key != "utility")

        return "\n[[utility]]\n".join(map(table, (self, *self.utility)))


def published_scenario() -> Scenario:
    return Scenario.from_toml((files("rates.rto_west") / "published.toml").read_bytes())
