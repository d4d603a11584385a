"""Rules that have been mended since a release. Each begins a new edition of the rules.

A bill's facts hold the edition that priced it, so an issued bill always recomputes as it was issued. The rule asks
`facts.has(Mend.…)` and keeps its earlier reading for earlier editions. Add a mend last, and never renumber one.
"""

from enum import Enum


class Mend(Enum):
    NLSL_DEMAND = (
        1,
        "a new large single load is charged for demand above its contract's (GRSP II.W.1)",
        ("nlsl",),
    )
    PARTIAL_SPANS = (
        2,
        "partial service tested by the day or hour is billed for each span's entitlement (GRSP II.W.2)",
        ("partial-simple", "partial-complex"),
    )
    PASSED_ON = (
        3,
        "energy that BPA passes on does not move its account with the taker",
        ("interchange",),
    )
    RENEWED_RETURNS = (
        4,
        "after a renewal or a change of election, each loss return counts once",
        ("losses-in-kind",),
    )
    MELDED_TAC = (
        5,
        "load whose TAC is in the melded rates is not charged it again (GRSP II.R, II.V)",
        ("full-service", "partial-simple", "partial-complex", "block", "block-shaping", "block-factoring", "nlsl"),
    )

    def __init__(self, edition: int, rule: str, products: tuple[str, ...]) -> None:
        self.edition, self.rule, self.products = edition, rule, products


FIRST_EDITION = 0
EDITION = max(mend.edition for mend in Mend)


def mends_since(edition: int, product: str) -> list[Mend]:
    """The later mends that may move a product's bill."""
    return [mend for mend in Mend if mend.edition > edition and product in mend.products]
