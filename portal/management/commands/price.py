import subprocess
import sys
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError, CommandParser

from portal import scratch
from portal.management import base
from rates.hours import Month


class Command(base.Command):
    help = "Print a book's bills as bill would. It needs no installation, and stores nothing."
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("folder", type=Path, help="the folder that holds book.toml")
        parser.add_argument("months", nargs="+", type=base.month, metavar="MONTH")
        parser.add_argument("--format", choices=("table", "json", "csv"), default="table")

    def handle(self, *, folder: Path, months: list[Month], format: str, **options: Any) -> None:
        """In a process of its own, so that it cannot reach this one's database."""
        with scratch.scratch_environment() as environment:
            done = subprocess.run(
                [sys.executable, "-m", scratch.__name__, str(folder.absolute()), format, *map(str, months)],
                env=environment | {"PYTHONIOENCODING": "utf-8"},
                cwd=Path(scratch.__file__).parents[1],
                capture_output=True,
                check=False,
            )
        self.stdout.write(done.stdout.decode(), ending="")
        if done.returncode:
            raise CommandError(done.stderr.decode().strip())
        if done.stderr:
            self.warn(done.stderr.decode())
