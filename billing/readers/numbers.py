"""Cells as exact numbers, in billionths."""

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal

from rates.errors import Refused
from rates.money import scaled

PLACES = 9
SCALE = 10**PLACES
LARGEST = 10**12 * SCALE
GAPS = {"", ".", "-", "--", "—", "empty", "missing", "na", "n/a", "#n/a", "nan", "null", "none", "nd"}

PLAIN = re.compile(r"-?[0-9]{1,12}(?:\.[0-9]{1,9})?")
DRESSING = re.compile(r"[\s$']|usd|’")
GROUPED_BY_SPACES = re.compile(r"[^0-9]*[0-9]{1,3}(?:[\s'’][0-9]{3})+(?:[.,][0-9]*)?[^0-9]*")
MARKED = re.compile(r"\s*(\S*[0-9]\)?) ?[(\[]?([a-zA-Z]{1,12}|[*?#])[)\]]?\s*")
FORMS = {
    mark: re.compile(rf"(?:[0-9]{{1,3}}(?:\{other}[0-9]{{3}})+|[0-9]*)(?:\{mark}[0-9]*)?(?:e[+-]?[0-9]{{1,2}})?")
    for mark, other in (".,", ",.")
}


class Typed(str):
    """A spreadsheet's own number, which needs no guess at its decimal mark."""

    __slots__ = ()


def _undressed(cell: str) -> tuple[int, str]:
    """A cell's sign, and its digits without currency, padding or brackets."""
    text = cell[:60].lower().replace("−", "-").replace("–", "-")
    if re.search(r"[0-9][\s'’]+[0-9]", text) and not GROUPED_BY_SPACES.fullmatch(text):
        return 1, text
    text = DRESSING.sub("", text)
    if text[:1] == "(" and text[-1:] == ")":
        return -1, text[1:-1]
    if text[:1] == "-" or text[-1:] == "-":
        return -1, text[1:] if text[0] == "-" else text[:-1]
    return 1, text.removeprefix("+")


def _fits(digits: str, mark: str) -> bool:
    grouped_zero = digits[:1] == "0" and digits[1:2] in ".,".replace(mark, "") and len(digits) > 1
    return bool(FORMS[mark].fullmatch(digits) and re.match(r"[.,]?[0-9]", digits)) and not grouped_zero


def is_gap(cell: str) -> bool:
    return cell.strip().lower() in GAPS


def is_number(cell: str) -> bool:
    if PLAIN.fullmatch(cell):
        return True
    digits = _undressed(cell)[1]
    return _fits(digits, ".") or _fits(digits, ",")


def split_mark(cell: str) -> tuple[str, str]:
    """The number and the mark of a cell such as "23 E". Any other cell has no mark."""
    match = MARKED.fullmatch(cell) if len(cell) <= 60 else None
    return (match[1], match[2]) if match and is_number(match[1]) else (cell, "")


def is_reading(cell: str) -> bool:
    """A number, alone or with a letter for its status."""
    return is_number(cell) or split_mark(cell)[1].lower() in ("a", "e", "m", "s", "v", "est", "*")


def parse_number(cell: str, mark: str = ".") -> int | None:
    """Billionths, or None for a gap. Raises ValueError for anything else."""
    if is_gap(cell):
        return None
    mark = "." if isinstance(cell, Typed) else mark
    sign, digits = _undressed(cell)
    if len(cell) > 60 or not _fits(digits, mark):
        raise ValueError(f'"{cell.strip()[:40]}" is not a number; correct it, or leave it blank for a gap')
    value = sign * scaled(Decimal(digits.replace("," if mark == "." else ".", "").replace(",", ".")), PLACES)
    if abs(value) >= LARGEST:
        raise ValueError(f'"{cell.strip()}" is too large to be true; correct it')
    return value


def parse_plain(cells: Sequence[str]) -> list[int | None] | None:
    """The quick way for a column of bare numbers and blanks. None if it holds anything else."""
    text = "\n".join(cells)
    if text.count("\n") != len(cells) - 1:
        return None
    places = min(PLACES, len(cells[0].partition(".")[2]))
    alike = r"-?[0-9]{1,12}+" + (rf"\.[0-9]{{{places}}}" if places else "")
    if re.fullmatch(rf"{alike}(?:\n{alike})*+", text):
        scale = 10 ** (PLACES - places)
        return [scale * digits for digits in map(int, text.replace(".", "").split())]
    if not re.fullmatch(rf"(?:{PLAIN.pattern}|)(?:\n(?:{PLAIN.pattern}|))*+", text):
        return None
    return [
        int(whole + part.ljust(PLACES, "0")) if whole else None
        for whole, _, part in (cell.partition(".") for cell in cells)
    ]


def marks_shown(cells: Iterable[str]) -> tuple[set[str], str]:
    """The decimal marks that some cells prove, and a cell such as 1,234 that reads both ways."""
    proven, doubtful, ungrouped = set(), "", False
    for cell in cells:
        if isinstance(cell, Typed):
            continue
        digits = _undressed(cell)[1]
        fitting = [mark for mark in ".," if _fits(digits, mark)]
        if len(fitting) == 1:
            proven.add(fitting[0])
        elif fitting and not digits.isdigit() and "e" not in digits:
            doubtful = cell.strip()
        elif fitting and len(digits) > 3:
            ungrouped = True
    if not proven and ungrouped and "." in doubtful:
        proven.add(".")  # Beside 24402, the point in 25.113 does not group thousands.
    return proven, "" if proven else doubtful


def decimal_mark(
    cells: Sequence[str], others: Iterable[str], delimiter: str, told: str | None, *, american: bool
) -> str:
    """The column's decimal mark: as told, as its cells or their neighbours prove, or as the file's kind implies."""
    if told:
        return "." if told == "point" else ","
    proven, doubtful = marks_shown(set(cells))
    if doubtful:
        proven = marks_shown(others)[0]
    if len(proven) == 1:
        return proven.pop()
    if not doubtful or delimiter == "," or (delimiter != ";" and (american or "." in doubtful)):
        return "."
    if delimiter == ";" and "," in doubtful and not american:
        return ","
    raise Refused(f'"{doubtful}" could be read two ways; say which with decimal = "point" or decimal = "comma"')
