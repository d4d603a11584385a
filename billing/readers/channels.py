"""A feed's channels, which say what they measure, and the choice among them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from rates.errors import Refused

MOST_NAMED = 8


@dataclass(frozen=True, eq=False)
class Channel:
    name: str
    rows: list[list[str]]
    """Under a row of headings."""
    aliases: tuple[str, ...] = ()
    """Other words that select it, along with any channel that shares them."""
    doubt: str = ""
    """What it holds, if that is not plain delivered energy or a price. It is then read only by its name."""
    unusable: bool = False
    direction: str = ""
    """Received or net, if its flow is all that `doubt` holds against it."""
    meter: str = ""
    span: tuple[int, int] = (0, 0)
    """One meter's channels are read as one if their spans follow each other."""
    warnings: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f'"{self.name}"' + (f" ({self.doubt})" if self.doubt else "")


def choose(channels: Sequence[Channel], *, named: bool, warnings: list[str]) -> list[Channel]:
    """The channels to read as one series. `named` says that a person asked for these by their own name."""
    fit = [each for each in channels if not each.unusable and (named or not each.doubt)]
    if all(each.unusable for each in channels):
        raise Refused(f"holds only {listed(channels)}; download electric interval data, hourly or finer")
    if not fit:
        raise Refused(f"holds only {listed(channels)}; if that is what is wanted, name it with select")
    if len({each.name for each in fit}) > 1 and not _in_turn(fit):
        raise Refused(f"holds several channels: {listed(channels)}; say which with select")
    if aside := [each for each in channels if each not in fit]:
        warnings.append(f"Set aside: {listed(aside)}.")
    warnings += (warning for each in fit for warning in each.warnings)
    return fit


def listed(channels: Sequence[Channel]) -> str:
    names = list(dict.fromkeys(map(str, channels)))
    return ", ".join(names[:MOST_NAMED]) + (", …" if len(names) > MOST_NAMED else "")


def _in_turn(channels: Sequence[Channel]) -> bool:
    meters, spans = {each.meter for each in channels}, sorted(each.span for each in channels)
    return len(meters) == 1 and all(meters) and all(end <= start for (_, end), (start, _) in pairwise(spans))
