"""The result of pricing a contract-month."""

from dataclasses import dataclass
from decimal import Decimal

from rates.events import Imbalance
from rates.line import Line
from rates.money import total


@dataclass(frozen=True, slots=True)
class Priced:
    lines: list[Line]
    notes: tuple[str, ...] = ()
    """Reminders and warnings to print on the bill."""
    closing: Imbalance | None = None
    """Where an interchange account stands at the month's end."""

    @property
    def total(self) -> Decimal:
        return total([line.amount for line in self.lines])
