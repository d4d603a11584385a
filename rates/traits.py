"""What a product can say that it needs and offers, so that nothing outside `rates` has to know its name."""

from enum import Enum, auto


class Trait(Enum):
    SALES = auto()
    """It takes hourly sales as its activity."""
    ACCOUNT = auto()
    """It takes movements into an account, which has a daily ledger and may be cashed out after the contract ends."""
    LOSSES = auto()
    """It settles transmission losses, takes relief, and has a page of its hours."""
    RETURNS = auto()
    """Its losses fall due a week later, so its last week is settled after its end."""
    METERED_RETURNS = auto()
    """Its losses come back on meters, and an hour that is over or short is penalized."""
    TRUE_UPS = auto()
    """It is trued up to actual costs, in place of the cost recovery adjustments."""
    RESIDENTIAL = auto()
    """Its settlement is priced from the Residential Load schedule."""
    DEMAND_ADJUSTER = auto()
    """Its demand is scaled by its load at the system's peak."""


class Measure(Enum):
    """What a firm power product is billed on. It chooses the workbook's formulas."""

    LOAD = auto()
    LARGE_LOAD = auto()
    LOAD_BEYOND_RESOURCES = auto()
    BLOCK = auto()
    EXCHANGED_LOAD = auto()
    SHARE = auto()
