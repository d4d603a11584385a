"""Which way a table's row moved money: by its column, a DR or CR, its type, its sign or the running balance."""

import re
from dataclasses import dataclass
from itertools import pairwise

from billing.readers.bank import bai2
from billing.readers.bank.lines import RETURN_WORD, Line, Told, folded
from rates.errors import Refused

IN, OUT, UNSAID = 1, -1, 0
MARKS = {
    **dict.fromkeys(("c", "cr", "crdt", "cred", "credit", "h", "haben", "in", "+"), IN),
    **dict.fromkeys(("d", "dr", "db", "dbit", "dbt", "deb", "debit", "s", "soll", "out", "-"), OUT),
}
WORDS = {
    IN: re.compile(r"\b(cr|credit|deposit|dep|dslip|incoming|in|received|receipt|lockbox)\b"),
    OUT: re.compile(r"\b(dr|debit|withdrawal|outgoing|out|sent|fees?|charge|purchase|check paid)\b"),
}
SOUNDS_OUT = re.compile(
    r"\b(debit|withdrawal|outgoing|wire out|(payment|transfer|wire|refund) to|check paid|(service|bank) (charge|fee))\b"
)


@dataclass
class Marked:
    line: Line
    """Its cents are as written."""
    way: int
    type: str
    must_say: bool


def is_mark(cell: str) -> bool:
    return cell.lower() in (*MARKS.keys() - {"-", "s", "h"}, "deposit", "withdrawal")


def of_title(title: str) -> str:
    """The mark that a title such as "Withdrawals and other debits" gives the rows beneath it."""
    coming, going = re.search("deposit|credit", title), re.search("withdrawal|debit|checks|fees", title)
    return "" if bool(coming) == bool(going) else "CR" if coming else "DR"


def size_and_way(
    line: Line, amount: int | None, credit: int | None, debit: int | None, direction: str, code: str, types: list[str]
) -> tuple[int, int]:
    """A row's figure as written, and the way that its marks give."""
    if credit and debit:
        raise ValueError("has both a credit and a debit; put them on rows of their own")
    way = _way(line, direction, code, types)
    if credit or debit:
        return credit or debit or 0, OUT if debit or way == OUT else IN
    return amount or 0, way


def _way(line: Line, direction: str, code: str, types: list[str]) -> int:
    if direction:
        if not (way := MARKS.get(direction.strip().lower().rstrip(".")) or _by_words(direction)):
            raise ValueError(f'"{direction.strip()[:40]}" is neither credit nor debit; write CR or DR')
        return way
    if re.fullmatch("[0-9]{3}", code := code.strip()):
        line.is_return |= int(code) in bai2.RETURNS
        return IN if int(code) in bai2.CREDITS else OUT
    return next(
        filter(None, (MARKS.get(each.strip().lower().strip("-")) or _by_words(each) for each in (code, *types))), UNSAID
    )


def _by_words(text: str) -> int:
    """A cell of more than a few words is a description, where "fee" or "in" proves nothing."""
    words = folded(text)
    ways = [way for way, pattern in WORDS.items() if pattern.search(words)]
    return ways[0] if len(ways) == 1 and len(words.split()) <= 3 else UNSAID


def directed(rows: list[Marked], told: Told, opening: int | None) -> list[Line]:
    """The lines, with money in above zero."""
    lines = [row.line for row in rows]
    is_signed = any(row.line.cents < 0 for row in rows)
    if told.credits == "negative":
        for line in lines:
            line.cents = -line.cents
    elif not told.credits and _runs_backward(rows):
        raise Refused("credits: its signs seem to run backward; say whether credits are positive or negative")
    moves = _balance_moves(lines, opening)
    some_go_out = any(row.way == OUT for row in rows) or any(move < 0 for move in moves.values())
    for row in rows:
        line, move = row.line, moves.get(id(row.line))
        line.is_return |= bool(RETURN_WORD.search(folded(row.type)))
        if row.way == OUT or (not row.way and not is_signed and move == -line.cents):
            line.cents = -abs(line.cents)
        elif not row.way and not is_signed and not told.credits and move != line.cents:
            if row.must_say and line.cents and not line.aside:
                raise Refused(f"{line.place}: is marked neither credit nor debit; write CR or DR")
            if some_go_out or SOUNDS_OUT.search(folded(line.text)):
                line.doubt = "The file does not say whether this money came in or went out."
        if move is not None and move != line.cents:
            line.doubt = "The running balance does not move by its amount."
    return lines


def _runs_backward(rows: list[Marked]) -> bool:
    """As on a card's statement: what is marked a credit is below zero, or the balance moves against the signs."""
    credits = [row.line.cents for row in rows if row.way == IN]
    if credits and max(credits) < 0 and not any(row.line.cents < 0 for row in rows if row.way != IN):
        return len(credits) > 1 or any(row.way == OUT for row in rows)
    unmarked = [row.line for row in rows if not row.way]
    if len(unmarked) < len(rows) or all(line.cents >= 0 for line in unmarked):
        return False
    orders = [_steps(order, None) for order in (unmarked, unmarked[::-1])]
    with_signs, against = (
        max(sum(move == sign * line.cents for line, move in each) for each in orders) for sign in (1, -1)
    )
    return against > with_signs


def _steps(lines: list[Line], opening: int | None) -> list[tuple[Line, int]]:
    """Each line, with how far the balance moved from the line before it."""
    booked = [line for line in lines if not line.aside]
    start = (
        [] if opening is None or not booked else [Line("", None, 0, account=booked[0].account, balance_cents=opening)]
    )
    return [
        (line, line.balance_cents - before.balance_cents)
        for before, line in pairwise(start + booked)
        if line.balance_cents is not None and before.balance_cents is not None and line.account == before.account
    ]


def _balance_moves(lines: list[Line], opening: int | None) -> dict[int, int]:
    """By each line's id, read oldest or newest first. Nothing if the column is no running balance of these rows."""

    def fitting(steps: list[tuple[Line, int]]) -> int:
        return sum(abs(move) == abs(line.cents) for line, move in steps)

    days = [line.date for line in lines if line.date]
    orders = [lines, lines[::-1]]
    if days and days[0] != days[-1]:
        orders = [orders[days[0] > days[-1]]]
    readings = [steps for order in orders if 2 * fitting(steps := _steps(order, opening)) >= len(steps)]
    # Equal amounts on one day fit both ways round; a statement's balance more often agrees with its signs.
    best = max(
        readings, key=lambda steps: (fitting(steps), sum(move == line.cents for line, move in steps)), default=[]
    )
    return {id(line): move for line, move in best}
