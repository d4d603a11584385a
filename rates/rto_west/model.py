"""The summary pages, line by line. Line numbers are the printed ones."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from rates.errors import Refused
from rates.money import ZERO, Exact, rounded
from rates.rto_west.scenario import Scenario, Utility

TITLES = {
    4: "Gross revenue requirement",
    8: "Long-term external revenue",
    10: "Long-term merchant revenue",
    14: "Long-term payments to other utilities",
    16: "Long-term payments from other utilities",
    19: "Net long-term adjustments",
    23: "Cost after long-term adjustments",
    24: "Rate after long-term adjustments",
    28: "Short-term NWPP revenue",
    30: "Short-term lost revenue",
    32: "Short-term merchant revenue",
    36: "Short-term payments to other utilities",
    38: "Short-term payments from other utilities",
    41: "Net short-term adjustments",
    45: "Cost before RTO West",
    46: "Rate before RTO West",
    64: "Expired long-term contracts",
    67: "Replacement revenue pool",
    71: "Company load access charge",
    72: "Company rate",
    77: "Grid management charge",
    80: "External interface and congestion payments",
    83: "Affiliated merchant fees",
    89: "Cost after RTO West",
    90: "Rate after RTO West",
    91: "Increase",
}
RATE_LINES = (24, 46, 72, 90, 91)
"""In $/kW-year. The rest are dollars."""
RESULT_LINES = (19, 23, 24, 41, 45, 46, 67, 71, 72, 77, 80, 83, 89, 90, 91)
TOTAL = "total"
Row = dict[str, Fraction]


@dataclass(frozen=True)
class CompanyRates:
    lines: dict[int, Row]
    before: dict[str, Fraction]
    after: dict[str, Fraction]
    """The two sides of the balance check, lines 96 to 100. They differ only by expired contracts."""
    cumulative_recovery: Fraction
    external_interface_fee: Fraction

    def printed(self, line: int) -> dict[str, Decimal]:
        return {name: rounded(value, 2 if line in RATE_LINES else 0) for name, value in self.lines[line].items()}

    def less(self, other: "CompanyRates") -> "CompanyRates":
        """The differences from another scenario, for the utilities that both have."""

        def minus(ours: Row, theirs: Row) -> Row:
            return {name: value - theirs[name] for name, value in ours.items() if name in theirs}

        return CompanyRates(
            {line: minus(row, other.lines[line]) for line, row in self.lines.items()},
            minus(self.before, other.before),
            minus(self.after, other.after),
            self.cumulative_recovery - other.cumulative_recovery,
            self.external_interface_fee - other.external_interface_fee,
        )

    def as_json(self) -> dict[str, Any]:
        def text(row: dict[str, Any]) -> dict[str, str]:
            return {
                name: str(value if isinstance(value, Decimal) else rounded(value, 0)) for name, value in row.items()
            }

        return {
            "lines": {str(line): text(self.printed(line)) for line in RESULT_LINES},
            "other_lines": {str(line): text(self.printed(line)) for line in TITLES if line not in RESULT_LINES},
            "check": {"before": text(self.before), "after": text(self.after)},
            "cumulative_recovery": str(rounded(self.cumulative_recovery, 0)),
            "external_interface_fee": str(rounded(self.external_interface_fee)),
        }


def company_rates(scenario: Scenario) -> CompanyRates:
    utilities, line = scenario.utility, dict[int, Row]()

    def each(figure: Callable[[Utility], Exact]) -> Row:
        row = {utility.name: Fraction(figure(utility)) for utility in utilities}
        return row | {TOTAL: sum(row.values(), ZERO)}

    def added(*numbers: int) -> Row:
        return {name: sum((line[number][name] for number in numbers), ZERO) for name in load_kw}

    def rate(number: int) -> Row:
        return {name: cost / load_kw[name] for name, cost in line[number].items()}

    def shared(amount: Exact, weights: Row, whole: Fraction) -> Row:
        if amount and not whole:
            raise Refused("pool_collected: there is no short-term revenue or expired contract to share the pool by")
        return {name: Fraction(amount) * weight / whole if whole else ZERO for name, weight in weights.items()}

    load_kw = each(lambda utility: utility.load_mw * 1000)
    line[4] = each(lambda utility: utility.revenue_requirement)
    line[8] = each(lambda utility: -utility.long_term_external)
    line[10] = each(lambda utility: -utility.long_term_merchant)
    line[14] = each(lambda utility: sum(other.long_term_received_from.get(utility.name, 0) for other in utilities))
    line[16] = each(lambda utility: -sum(utility.long_term_received_from.values()))
    line[19] = added(8, 10, 14, 16)
    line[23] = added(4, 19)
    line[28] = each(lambda utility: -utility.short_term_nwpp)
    line[30] = each(lambda utility: -utility.short_term_lost)
    line[32] = line[83] = each(lambda utility: -utility.short_term_merchant)
    line[36] = each(lambda utility: sum(other.short_term_received_from.get(utility.name, 0) for other in utilities))
    line[38] = each(lambda utility: -sum(utility.short_term_received_from.values()))
    line[41] = added(28, 30, 32, 36, 38)
    line[45] = added(23, 41)
    line[64] = each(lambda utility: utility.expired_long_term)

    # Section H: the pool is shared by each owner's recovery target. Section G: owners pay in as they used to.
    short_term = {name: -revenue for name, revenue in added(28, 30, 38).items()}
    target = {name: revenue + line[64][name] for name, revenue in short_term.items()}
    net_cost, pool = Fraction(scenario.operating_cost - scenario.excess_fto_revenue), Fraction(scenario.pool_collected)
    line[67] = shared(-pool, target, target[TOTAL])
    line[71] = added(23, 64, 67)
    line[77] = shared(net_cost * Fraction(scenario.owners_share_of_gmc), load_kw, load_kw[TOTAL])
    line[80] = shared(pool if short_term[TOTAL] else 0, line[36], short_term[TOTAL])
    line[89] = added(71, 77, 80, 83)
    line[24], line[46], line[72], line[90] = rate(23), rate(45), rate(71), rate(89)
    line[91] = {name: after - line[46][name] for name, after in line[90].items()}

    before = {
        "Company load cost before": line[45][TOTAL],
        "RTO West's operating cost": Fraction(scenario.operating_cost),
        "Lost revenue": -line[30][TOTAL],
        "NWPP revenue": -line[28][TOTAL],
    }
    after = {
        "Company load cost after": line[89][TOTAL],
        "Pool revenue from others": pool - line[80][TOTAL],
        "Grid management charge from others": net_cost - line[77][TOTAL],
        "Excess option revenue": Fraction(scenario.excess_fto_revenue),
    }
    return CompanyRates(
        lines={number: line[number] for number in TITLES},
        before=before | {"Total": sum(before.values(), ZERO)},
        after=after | {"Total": sum(after.values(), ZERO)},
        cumulative_recovery=pool + Fraction(scenario.pool_carry_over),
        external_interface_fee=line[4][TOTAL] / (load_kw[TOTAL] + Fraction(scenario.export_mw) * 1000),
    )
