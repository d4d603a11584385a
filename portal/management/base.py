"""What every command shares: results on standard output, and a refusal as its cause with exit status 1."""

import json
from argparse import ArgumentTypeError
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any, NoReturn

from django.core.exceptions import PermissionDenied
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import OperationalError
from django.utils import timezone

from billing import waiting
from billing.operations.act import Act
from portal.running.migrated import check_migrated
from rates.errors import Blocked, Refused
from rates.hours import FIRST_YEAR, LAST_YEAR, Month


def month(text: str) -> Month:
    try:
        return Month.parse(text)
    except ValueError as error:
        raise ArgumentTypeError(str(error)) from None


def day(text: str) -> date:
    try:
        parsed = date.fromisoformat(text)
    except ValueError:
        parsed = date.min
    if not FIRST_YEAR <= parsed.year < LAST_YEAR:
        raise ArgumentTypeError(f'"{text}" is not a day; write it like 2002-06-14')
    return parsed


class Command(BaseCommand):
    requires_system_checks = []
    needs_database = True

    @property
    def act(self) -> Act:
        return Act(None, timezone.now(), operator=True)

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> CommandParser:
        parser = super().create_parser(prog_name, subcommand, **kwargs)
        if parser.called_from_command_line:

            def refuse(message: str) -> NoReturn:
                parser.exit(1, f"{parser.format_usage()}{message}\n")

            parser.error = refuse  # type: ignore[method-assign]
        return parser

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            if self.needs_database:
                check_migrated()
            return super().execute(*args, **options)
        except (Refused, Blocked, PermissionDenied) as refusal:
            raise CommandError(str(refusal)) from None
        except OperationalError as error:
            if waiting.is_busy(error):
                raise CommandError(waiting.complaint()) from None
            raise CommandError(f"The database cannot be used; check DATABASE_URL. It said: {error}") from None

    def warn(self, message: str) -> None:
        self.stderr.write(message, style_func=lambda text: text)

    def print_json(self, data: object) -> None:
        self.stdout.write(json.dumps(data, indent=2))

    def print_table(
        self, title: str, headings: Sequence[str], rows: Iterable[Sequence[object]], numeric: Sequence[int] = ()
    ) -> None:
        # Here, so that a command that prints no table starts sooner.
        from rich import box
        from rich.console import Console
        from rich.table import Table
        from rich.text import Text

        table = Table(title=Text(title), title_justify="left", box=box.SIMPLE_HEAD)
        for at, heading in enumerate(headings):
            table.add_column(Text(heading), justify="right" if at in numeric else "left", no_wrap=at in numeric)
        for row in rows:
            table.add_row(*(Text("" if cell is None else str(cell)) for cell in row))
        console = Console(width=None if self.stdout.isatty() else 220)
        with console.capture() as captured:
            console.print(table)
        self.stdout.write("\n".join(line.rstrip() for line in captured.get().splitlines()))
