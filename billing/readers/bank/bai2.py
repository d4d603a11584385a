"""BAI2: a file (01 to 99) of groups (02 to 98) of accounts (03 to 49) of transactions (16). An 88 continues any record."""

import re
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

from billing.readers.bank.lines import BankStatement, Line, check_total, day_of, first_reference, joined
from rates.errors import Refused
from rates.money import dollars, from_cents

CODE = "(?:01|02|03|16|49|88|98|99),"
CREDITS, DEBITS = {*range(100, 400), *range(920, 960)}, {*range(400, 700), *range(960, 1000)}
RETURNS = {123, 168, 252, 255, 257, 258, 266, 268, 395, 423, 468, 552, 555, 557, 558, 566, 568, 694}
TOTAL_CREDITS = 100
NOT_IN_FORCE = {"2": "in a group that the bank deletes", "4": "in a test group"}
USUAL_WIDTH = 80


@dataclass
class Record:
    code: str
    place: str
    pieces: deque[str]
    """What is still unread of its own line and of each continuation."""
    count: int = 1

    def take(self) -> str:
        """The next field. A slash ends a line's last field, and fields left off are empty."""
        if not self.pieces:
            return ""
        field, comma, rest = self.pieces.popleft().partition(",")
        if comma and rest:
            self.pieces.appendleft(rest)
        return field.strip() if comma else field.strip().removesuffix("/").strip()

    def number(self) -> int:
        if not re.fullmatch(r"([+-]?0*[0-9]{1,14})?", text := self.take()):
            raise Refused(f'{self.place}: "{text[:40]}" is not a whole number; ask the bank for the file again')
        return int(text or 0)

    def skip_availability(self) -> None:
        """The funds type says how many fields follow it."""
        kind = self.take().upper()
        if kind not in ("", "Z", "0", "1", "2", "S", "V", "D"):
            raise Refused(f'{self.place}: "{kind[:40]}" is not a funds type; ask the bank for the file again')
        for _ in range(min(2 * self.number(), 1000) if kind == "D" else {"S": 3, "V": 2}.get(kind, 0)):
            self.take()

    def text(self) -> str:
        return " ".join(piece.strip().removesuffix("/") for piece in self.pieces)


def read(text: str) -> list[BankStatement]:
    lines = list(enumerate(re.split(r"\r\n|\r|\n", text), 1))
    try:
        return _files(_records(lines))
    except Refused:
        # Some banks put several records on a line. That is tried second, as free text may hold "/16," too.
        split = [(number, part) for number, line in lines for part in re.split(rf"(?<=/)\s*(?={CODE})", line)]
        if split[0] != lines[0]:
            return _files(_records(split))
        with suppress(Refused):
            return _files(_records(split))
        raise


def _records(lines: list[tuple[int, str]]) -> deque[Record]:
    records, full = deque[Record](), False
    stated = [*lines[0][1].split(","), *[""] * 7][6].strip()
    width = int(stated) if re.fullmatch("[0-9]{2,4}", stated) else USUAL_WIDTH
    for number, line in ((number, line.strip()) for number, line in lines if line.strip()):
        if not re.match(CODE, line):
            if records[-1].code != "16":
                raise Refused(f"line {number}: is not a BAI2 record; ask the bank for the file again")
            records[-1].pieces[-1] += f" {line}"
        elif line.startswith("88"):
            records[-1].count += 1
            if full and records[-1].code == "16":  # Text that fills its line runs on, even within a word.
                records[-1].pieces[-1] += line[3:]
            else:
                records[-1].pieces.append(line[3:])
        else:
            records.append(Record(line[:2], f"line {number}", deque([line[3:]])))
        full = len(line) == width and not line.endswith("/")
    return records


def _next(records: deque[Record], code: str) -> Record:
    if not records:
        raise Refused(f"ends before its {code} record; it is cut short, so get it from the bank again")
    if records[0].code != code:
        raise Refused(f"{records[0].place}: a {code} record is missing before it; get the file from the bank again")
    return records.popleft()


def _close(header: Record, trailer: Record, what: str, parts: list[tuple[int, int]], of: str = "") -> tuple[int, int]:
    """Check a trailer against the amount and the count of records of each part. Returns the same two for the whole."""
    amount, count = sum(part[0] for part in parts), sum(part[1] for part in parts) + header.count + trailer.count
    check_total(trailer.place, f"the {what}", from_cents(trailer.number()), from_cents(amount))
    if of:
        check_total(trailer.place, f"the number of {of}", trailer.number(), len(parts))
    check_total(trailer.place, "the number of records", trailer.number(), count)
    return amount, count


def _files(records: deque[Record]) -> list[BankStatement]:
    statements = []
    while records:
        header, statement, groups = (
            _next(records, "01"),
            BankStatement("BAI2", references_are_ids=True, is_totalled=True),
            [],
        )
        while records and records[0].code == "02":
            groups.append(_group(records, statement))
        _close(header, _next(records, "99"), "file", groups, "groups")
        statements.append(statement)
    return statements


def _group(records: deque[Record], statement: BankStatement) -> tuple[int, int]:
    header, accounts, first = records.popleft(), [], len(statement.lines)
    _receiver, _originator, status, as_of, _time, currency = (header.take() for _ in range(6))
    day = day_of(f"{'19' if as_of >= '70' else '20'}{as_of}" if len(as_of) == 6 else as_of, header.place)
    while records and records[0].code == "03":
        accounts.append(_account(records, statement, day, currency))
    for line in statement.lines[first:]:
        line.aside = NOT_IN_FORCE.get(status, line.aside)
        line.doubt = "It is in a group that corrects an earlier file." if status == "3" else ""
    if status in ("2", "3"):
        statement.warnings.append(
            f"{header.place}: the bank takes back what it reported for {day}; reverse any payment that no longer stands."
        )
    return _close(header, _next(records, "98"), "group", accounts, "accounts")


def _account(records: deque[Record], statement: BankStatement, day: date, currency: str) -> tuple[int, int]:
    header, parts, credits, stated = records.popleft(), [], 0, 0
    account, currency = header.take(), header.take() or currency
    while header.pieces:
        code, cents, _items = header.number(), header.number(), header.take()
        header.skip_availability()
        parts.append((cents, 0))
        stated += cents if code == TOTAL_CREDITS else 0
    while records and records[0].code == "16":
        record = records.popleft()
        code, cents = record.number(), record.number()
        record.skip_availability()
        reference, theirs, text = first_reference(record.take()), first_reference(record.take()), record.text()
        line = Line(
            record.place,
            day,
            -abs(cents) if code in DEBITS else cents,
            reference,
            "",
            joined(text, theirs),
            account,
            currency,
        )
        line.aside = "" if code in CREDITS or code in DEBITS else f"of type {code:03}, which is no deposit"
        line.is_return = code in RETURNS
        statement.lines.append(line)
        parts.append((cents, record.count))
        credits += cents if code in CREDITS else 0
    if stated > credits:
        statement.warnings.append(
            f"{header.place}: account {account} had credits of {dollars(from_cents(stated))}, "
            f"but the file lists only {dollars(from_cents(credits))}; ask the bank for the detail."
        )
    return _close(header, _next(records, "49"), "account", parts)
