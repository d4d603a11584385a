from contextlib import nullcontext
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from billing.operations.bank_files import Fate, Intake, take_in
from billing.operations.trial import trial
from billing.readers.bank import read_bank_file
from billing.readers.bank.lines import CHOICES, Line, Told, joined
from billing.readers.limits import file_bytes
from portal.management import base
from rates.errors import Refused
from rates.money import dollars

HEADINGS = ("Place", "Date", "Amount", "Reference", "Payer and text", "Note")


class Command(base.Command):
    help = "Take in a bank's file: BAI2, camt.053, OFX, CSV or a workbook. Taking it in again changes nothing."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--dry-run", action="store_true", help="save nothing, and print what would be done")
        for name, choices in CHOICES.items():
            parser.add_argument(f"--{name}", choices=choices, help="only if a table does not show it")

    def handle(self, *, file: Path, dry_run: bool = False, **options: Any) -> None:
        try:
            statements = read_bank_file(file_bytes(file), Told(**{name: options.get(name) for name in CHOICES}))
            with trial(None) if dry_run else nullcontext():
                intake = take_in(self.act, statements=statements, name=file.name)
        except Refused as refusal:
            raise Refused(f"{file.name} is refused, and nothing was saved.", *map(_with_flag, refusal.faults)) from None
        for warning in intake.warnings:
            self.warn(f"Warning: {warning}")
        self.print_intake(intake)
        self.stdout.write(f"Nothing was saved. It would come to this. {intake.summary}" if dry_run else intake.summary)

    def print_intake(self, intake: Intake) -> None:
        for fate in Fate:
            rows = [(*_cells(each.line), each.why) for each in intake.of(fate)]
            if rows:
                self.print_table(fate.capitalize(), HEADINGS, rows, numeric=[2])


def _cells(line: Line) -> tuple[object, ...]:
    amount = dollars(line.amount) if line.currency == "USD" else f"{line.amount:,} {line.currency}"
    return line.place, line.date, amount, line.reference, joined(line.payer, line.text)[:60]


def _with_flag(fault: str) -> str:
    name = fault.partition(": ")[0]
    return f"{fault}, with --{name} {f' or --{name} '.join(CHOICES[name])}" if name in CHOICES else fault
