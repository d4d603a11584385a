"""What happens outside a contract's terms and meters, yet moves its bill."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from rates.hours import Hour, Month
from rates.meters import Entry
from rates.money import NO_DOLLARS, ZERO

AdjustmentKind = Literal["crac", "ddc", "cr-dividend"]
SaleRate = Literal["standard", "market-expansion", "incremental", "contract"]
MovementKind = Literal["delivered", "received", "returned", "return-received", "passed-on"]
ReliefReason = Literal["reliability", "attachment-p"]


@dataclass(frozen=True, slots=True)
class Adjustment:
    """A CRAC or DDC in percent, or a C&R dividend in mills/kWh, from `start` through `end`."""

    kind: AdjustmentKind
    value: Decimal
    start: Month
    end: Month


@dataclass(frozen=True, slots=True)
class Sale:
    """An hour's nonfirm energy. `mills` is the offered rate or, for an incremental sale, the cost."""

    hour: Hour
    kwh: Decimal
    rate: SaleRate
    mills: Decimal | None = None
    guaranteed: bool = False


@dataclass(frozen=True, slots=True)
class Movement:
    """An hour's interchange energy. `to` is the contract that takes over energy passed on."""

    hour: Hour
    kind: MovementKind
    mwh: Decimal
    loaned: bool = False
    to: str = ""


@dataclass(frozen=True, slots=True)
class Transfer:
    """Imbalance that comes from another party's account, with the dollars that it carried there."""

    day: date
    source: str
    mwh: Fraction
    dollars: Decimal


@dataclass(frozen=True, slots=True)
class Imbalance:
    """An interchange account since its last cash-out. Positive means that the party owes BPA."""

    mwh: Fraction = ZERO
    dollars: Decimal = NO_DOLLARS
    loaned_mwh: Fraction = ZERO
    deferred: Decimal = NO_DOLLARS

    @property
    def return_rate(self) -> Fraction | None:
        """Formula 3: net dollars ÷ net MWh."""
        return Fraction(self.dollars) / self.mwh if self.mwh else None


@dataclass(frozen=True, slots=True)
class Handover:
    """Return meters on which another contract settles its last week of returns in kind, as the month begins."""

    contract: str
    meters: tuple[Entry, ...]


@dataclass(frozen=True, slots=True)
class Relief:
    """Return hours, `first` through `last`, that are excused."""

    reason: ReliefReason
    first: Hour
    last: Hour


@dataclass(frozen=True, slots=True)
class Past:
    """What a formula tariff's step or line came to in an earlier month, or why that is not known."""

    name: str
    month: Month
    value: str = ""
    """Exact: a whole number, or two with a slash between."""
    blocked: str = ""

    @classmethod
    def of(cls, name: str, month: Month, number: Fraction) -> "Past":
        # Python prints a long integer only by way of a decimal.
        return cls(name, month, f"{Decimal(number.numerator)}/{Decimal(number.denominator)}".removesuffix("/1"))

    @property
    def number(self) -> Fraction:
        above, _, below = self.value.partition("/")
        if not (above.removeprefix("-") + below).isdigit():
            raise ValueError(f'"{self.value}" is not a fraction')
        return Fraction(int(Decimal(above)), int(Decimal(below or 1)))


@dataclass(frozen=True, slots=True)
class Standing:
    """The value with which a step index enters the month, if it has had one."""

    index: str
    millionths: int | None
