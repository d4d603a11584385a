"""The determinations that staff make. Each is a record of inputs that works out its steps and its effects."""

from rates.determinations import contract_rates, density, green, offers, own_rates, recovery, true_ups
from rates.determinations.base import Calculator

CALCULATORS: dict[str, type[Calculator]] = {
    "crac": recovery.CostRecovery,
    "ddc": recovery.Dividend,
    "ldd": density.LowDensity,
    "slice-ldd": density.SliceDensity,
    "sumy": contract_rates.SteppedUpBlock,
    "tac": contract_rates.TargetedAdjustment,
    "green": green.GreenPremium,
    "indexed-pf": contract_rates.IndexAdjustment,
    "flexible": own_rates.FlexibleRate,
    "meld": own_rates.Meld,
    "slice-true-up": true_ups.SliceTrueUp,
    "inventory-true-up": true_ups.InventoryTrueUp,
    "market-expansion": offers.MarketExpansion,
    "reassignment": offers.ReassignmentCap,
}
