"""The totals and balances that a table states above or below its rows."""

import re
from dataclasses import dataclass

from billing.readers import numbers
from billing.readers.bank.headings import CURRENCY
from billing.readers.bank.lines import Line, check_total, folded
from rates.money import from_cents

AS_OF = "( (as of|as at|on|at) .*)?"
LABELS = {
    "opening": re.compile(
        f"((opening|beginning|starting|previous) (ledger )?balance|balance (brought )?forward){AS_OF}"
    ),
    "closing": re.compile(f"((closing|ending) (ledger )?balance|balance carried forward){AS_OF}"),
    "credits": re.compile("(total|sum)( of)? (credits?|deposits?)( amount| and .*)?|(credits?|deposits?) total"),
    "debits": re.compile("(total|sum)( of)? (debits?|withdrawals?)( amount| and .*)?|(debits?|withdrawals?) total"),
    "all": re.compile("(grand |control )?(totals?|sum|summe)( amount)?"),
}
OTHER = re.compile(r"\b((sub)?totals?|balance|count|number of|average|net|saldo|transactions|rows|records|items)\b")


@dataclass(frozen=True)
class Stated:
    place: str
    what: str
    """One of `LABELS`, or empty for a figure that is not checked."""
    figures: list[int]
    """In cents. A count may stand among them."""
    after: int
    """How many lines come before it."""


def stated(place: str, row: list[str], mark: str, after: int, *, dated: bool = False) -> Stated | None:
    """None unless the row is a total or a balance. A dated one must be nothing else, as "Total Energy" may be a payer."""
    cells = [
        part for cell in row for part in (cell.split(":") if ":" in cell and not dated else [cell]) if part.strip()
    ]
    labels = [folded(CURRENCY.sub("", cell)) for cell in cells if re.search("[a-z]{3}", CURRENCY.sub("", cell).lower())]
    what = next((what for what, pattern in LABELS.items() for label in labels if pattern.fullmatch(label)), "")
    if dated and (len(labels) > 1 or what in ("", "all")):
        return None
    if not what and not any(OTHER.search(label) for label in labels[:1]):
        return None
    return Stated(place, what, [figure for cell in cells if (figure := _figure(cell, mark)) is not None], after)


def _figure(cell: str, mark: str) -> int | None:
    try:
        value = numbers.parse_number(cell if isinstance(cell, numbers.Typed) else CURRENCY.sub("", cell), mark)
    except ValueError:
        return None
    return None if value is None else round(value, 2 - numbers.PLACES) // 10 ** (numbers.PLACES - 2)


def _only(figures: list[Stated], what: str) -> Stated | None:
    """Unless it is stated differently in several places, as for several days or accounts."""
    found = {each.figures[-1]: each for each in figures if each.what == what and each.figures}
    return found.popitem()[1] if len(found) == 1 else None


def opening(figures: list[Stated]) -> int | None:
    found = _only(figures, "opening")
    return found.figures[-1] if found else None


def check(figures: list[Stated], lines: list[Line]) -> None:
    start, closing = opening(figures), _only(figures, "closing")
    booked = [line for line in lines if not line.aside]
    if start is not None and closing and len({(line.account, line.currency) for line in booked}) <= 1:
        found = start + sum(line.cents for line in booked)
        check_total(closing.place, "the closing balance", from_cents(closing.figures[-1]), from_cents(found))
    for each in (each for each in figures if each.what in ("credits", "debits", "all") and each.figures):
        since = max((other.after for other in figures if other.after < each.after), default=0)
        sums = [
            cents
            for part in (lines, lines[: each.after], lines[since : each.after])
            if part or not lines
            for cents in _sums(part, each.what)
        ]
        balances = {abs(line.balance_cents) for line in lines if line.balance_cents is not None}
        money = [abs(figure) for figure in each.figures if abs(figure) not in balances or abs(figure) in sums]
        wrong = [
            figure for figure in money if figure not in sums and not (figure % 100 == 0 and figure <= 100 * len(lines))
        ]
        if wrong:
            check_total(
                each.place, "the rows" if each.what == "all" else each.what, from_cents(wrong[-1]), from_cents(sums[0])
            )


def _sums(lines: list[Line], what: str) -> list[int]:
    """Each way in which a bank may have added them up, the likeliest first."""
    sums = []
    booked = [line for line in lines if not line.aside]
    for counted in (booked, lines, [line for line in booked if line.currency == "USD"]):
        credits, debits = (sum(max(sign * line.cents, 0) for line in counted) for sign in (1, -1))
        sums += {"credits": [credits], "debits": [debits]}.get(
            what, [abs(credits - debits), credits, debits, credits + debits]
        )
    return sums
