"""A bank's own CSV or workbook."""

import hashlib
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property

from billing.readers import limits, numbers
from billing.readers.bank import controls, signs
from billing.readers.bank.headings import CURRENCY, MONEY, Columns, columns_of, columns_without_headings, currency_in
from billing.readers.bank.lines import PENDING, BankStatement, Line, Told, first_reference, folded, joined, whole_cents
from billing.readers.sheets import Sheet
from billing.readers.stamps import DATE_FORMS, parse_stamp
from rates.errors import Refused, collecting

MARK = re.compile(r"^\s*(cr|dr|db)\.?(?![a-z])|(?<![a-z])(cr|dr|db|c|d)\.?\s*$", re.IGNORECASE)
BOOKED = re.compile(
    r"|posted|booked|book|cleared|settled|completed?|paid|received|reconciled|processed|success(ful)?|ok|final"
)
UNBOOKED = re.compile(
    r"\b(pending|pdng|hold|memo|processing|scheduled|uncleared|unposted|not|failed|declined|cancell?ed|rejected|void(ed)?|reversed|returned)\b"
)
YES = ("yes", "y", "true", "1", "x")
TITLE = re.compile(
    r"(pending|posted|cleared|deposits?|credits?|withdrawals?|debits?|checks|fees)"
    r"( (and|other|paid|transactions|items|activity|deposits|credits|additions|withdrawals|debits|subtractions))*"
)
Numbered = tuple[str, list[str]]


@dataclass
class Section:
    """The rows under one row of headings, and those above it."""

    columns: Columns
    above: list[Numbered]
    rows: list[Numbered] = field(default_factory=list)
    titles: dict[str, str] = field(default_factory=dict)
    """By place, the last title above each row, such as "Pending transactions" or "Withdrawals"."""

    @cached_property
    def types(self) -> list[int]:
        """The columns that may say which way money went: by their headings, or as they hold nothing but such marks."""
        rows = [row for _, row in self.rows if self.cell(row, "date")[:1].isdigit()]
        spare = set(range(max(map(len, rows), default=0))) - {*self.columns.at.values(), *self.columns.types}
        held = {at: {row[at].strip() for row in rows if at < len(row)} - {""} for at in sorted(spare)}
        return [at for at, cells in held.items() if cells and all(map(signs.is_mark, cells))] + self.columns.types

    def cell(self, row: list[str], name: str) -> str:
        at = self.columns.at.get(name, len(row))
        return row[at] if at < len(row) and row[at].strip() else ""


def read(sheet: Sheet, told: Told) -> Iterator[BankStatement]:
    rows = [
        (f"{sheet.name} row {number}".strip(), row) for number, row in enumerate(sheet.rows, 1) if "".join(row).strip()
    ]
    sections, above = list[Section](), list[Numbered]()
    title, titles = "", dict[str, str]()
    for place, row in rows:
        if len(filled := [cell for cell in row if cell.strip()]) == 1 and TITLE.fullmatch(folded(filled[0])):
            title = folded(filled[0])
        titles[place] = title
        if not (columns := columns_of(row)):
            (sections[-1].rows if sections else above).append((place, row))
        elif not sections or columns.names != sections[-1].columns.names:
            sections.append(Section(columns, [] if sections else above, titles=titles))
    if not sections and (columns := columns_without_headings([row for _, row in rows])):
        sections.append(Section(columns, [], rows))
    for section in sections:
        yield _statement(section, told, sheet.delimiter)


def _statement(section: Section, told: Told, delimiter: str) -> BankStatement:
    columns = section.columns
    digest = hashlib.sha256("|".join(sorted(columns.names)).encode()).hexdigest()[:12]
    layout = "list" if columns.is_list else f"table {digest}"
    statement = BankStatement(layout, references_are_ids="id" in columns.at, is_list=columns.is_list)
    mark, day_first = _decimal_mark(section, told, delimiter), _day_first(section, told, statement)
    currency = columns.currency or _stated_currency(section.above)
    marked, faults = list[signs.Marked](), list[str]()
    stated = [controls.stated(place, row, mark, 0) for place, row in section.above]
    for place, row in section.rows:
        with collecting(faults):
            try:
                day = _day(section.cell(row, "date"), day_first)
                if control := controls.stated(place, row, mark, len(marked), dated=day is not None):
                    stated.append(control)
                elif each := _line(section, place, row, day, mark, currency):
                    marked.append(each)
            except ValueError as error:
                raise Refused(f"{place}: {error}") from None
    if faults or (columns.is_list and not marked):
        raise Refused(*limits.first_few(faults or ["holds no rows under its headings"]))
    figures = [each for each in stated if each]
    statement.lines = signs.directed(marked, told, controls.opening(figures))
    controls.check(figures, statement.lines)
    return statement


def _day(cell: str, day_first: bool) -> date | None:
    # The shared reader takes 01.02.2002 to be day first, and a bank's table may not be.
    stamp = parse_stamp(_slashed(cell), day_first)
    return stamp and stamp.day


def _slashed(cell: str) -> str:
    return re.sub(r"^\s*([0-9]{1,2})\.([0-9]{1,2})\.(?=[0-9]{2})", r"\1/\2/", cell)


def _day_first(section: Section, told: Told, statement: BankStatement) -> bool:
    """As told, or as a date above 12 proves: in the date column, or else anywhere beside the free text."""

    def pairs(cells: list[str]) -> list[tuple[int, int]]:
        found = (
            match for cell in cells for match in re.finditer(rf"(?<![0-9/-]){DATE_FORMS[1].pattern}", _slashed(cell))
        )
        return [(int(match["first"]), int(match["second"])) for match in found]

    if told.dates:
        return told.dates == "day-first"
    cells = [section.cell(row, "date") for _, row in section.rows]
    dated = [at for at, name in enumerate(section.columns.names) if "date" in name]
    others = [cell for _, row in section.above for cell in row]
    others += [row[at] for _, row in section.rows for at in dated if at < len(row)]
    for written in (pairs(cells), pairs(others)):
        if len(proven := {first > 12 for first, second in written if (first > 12) != (second > 12)}) == 1:
            return proven.pop()
        if proven and written == pairs(cells):
            raise Refused("has some dates with the day first and some with the month first; write them all one way")
    doubtful = next((cell.strip() for cell in cells if any(a != b and max(a, b) <= 12 for a, b in pairs([cell]))), "")
    if not doubtful or _slashed(doubtful) != doubtful:
        return bool(doubtful)  # With points, the day comes first.
    if not statement.is_list:
        raise Refused(f'dates: "{doubtful}" could be read two ways; say whether dates are month-first or day-first')
    statement.warnings.append(f'"{doubtful}" is read with the month first, as in any list of payments.')
    return False


def _bare(cell: str) -> str:
    return cell if isinstance(cell, numbers.Typed) else MARK.sub("", CURRENCY.sub("", cell)).strip()


def _decimal_mark(section: Section, told: Told, delimiter: str) -> str:
    if told.decimal:
        return "." if told.decimal == "point" else ","
    cells = [_bare(section.cell(row, name)) for _, row in section.rows for name in (*MONEY, "balance")]
    proven, doubtful = numbers.marks_shown(cells)
    if len(proven) > 1:
        raise Refused("has some amounts with a decimal point and some with a decimal comma; write them all one way")
    if proven or not doubtful or ("," in doubtful and (delimiter == "," or "$" in doubtful)):
        return proven.pop() if proven else "."
    if section.columns.is_list and delimiter != ";":
        return "."
    raise Refused(f'decimal: "{doubtful}" could be read two ways; say whether the decimal mark is a point or a comma')


def _stated_currency(above: list[Numbered]) -> str:
    lines = (" ".join(row) for _, row in above)
    return next(
        filter(None, (currency_in(line) for line in lines if re.search("currency|wahrung|amounts in", folded(line)))),
        "",
    )


def _cents(cell: str, mark: str, place: str, currency: str) -> int | None:
    value = numbers.parse_number(_bare(cell), mark)
    return None if value is None else whole_cents(Decimal(value).scaleb(-numbers.PLACES), place, currency)


def _letters(cell: str) -> str:
    """The CR or DR beside an amount."""
    found = MARK.search(CURRENCY.sub("", cell))
    return (found[1] or found[2]).lower() if found else ""


def _line(
    section: Section, place: str, row: list[str], day: date | None, mark: str, currency: str
) -> signs.Marked | None:
    """None for a note. A cell that will not read raises ValueError."""

    def cell(name: str) -> str:
        return section.cell(row, name)

    columns, money = section.columns, [cell(name) for name in MONEY]
    types = [row[at] for at in section.types if at < len(row)]
    title = section.titles.get(place, "")
    status = folded(cell("status"))
    pending = (
        UNBOOKED.search(status)
        or folded(cell("pending")) in YES
        or "pending" in folded(joined(cell("date"), title, *types))
    )
    if day is None and not pending:
        if not any(numbers.is_number(_bare(each)) for each in money) and not re.match(r"\s*[0-9]+[-/.]", cell("date")):
            return None
        raise ValueError(f'"{cell("date").strip()[:40]}" is not a date; write it like 2002-04-01')
    if any(map(numbers.is_number, row[len(columns.names) :])):
        raise ValueError("has more cells than headings; quote numbers like 1,234")
    currency = currency_in(cell("currency")) or cell("currency").strip(" $") or currency_in(" ".join(money)) or currency
    amount, credit, debit = (_cents(each, mark, place, currency) for each in money)
    if amount is None and credit is None and debit is None and not pending:
        is_balance = cell("balance") and re.search("balance|saldo", folded(" ".join(row)))
        if is_balance or ("credit" in columns.at and not columns.is_list and "debit" not in columns.at):
            return None
        raise ValueError("amount is blank, and a blank is never zero; fill it in")
    balance = _cents(cell("balance"), mark, place, currency)
    reference = first_reference(cell("id"), cell("reference"))
    texts = [row[at] for at in columns.texts if at < len(row)]
    texts += [cell("reference") if cell("id") else "", cell("bill") and f"Bill {cell('bill')}"]
    texts += [cell("payer") if cell("customer") else ""]
    line = Line(place, day, 0, reference, cell("customer") or cell("payer"), joined(*texts), cell("account"), currency)
    line.balance_cents = -abs(balance) if balance and _letters(cell("balance")).startswith("d") else balance
    line.is_return = folded(cell("reversal")) in YES
    if pending:
        line.aside = PENDING
    elif not BOOKED.fullmatch(status):
        line.doubt = f'Its status is "{status}", which may not mean that it is booked.'
    direction = cell("direction") or _letters(cell("amount"))
    line.cents, way = signs.size_and_way(
        line, amount, credit, debit, direction, cell("code"), [*types, signs.of_title(title)]
    )
    return signs.Marked(line, way, joined(*types), "direction" in columns.at)
