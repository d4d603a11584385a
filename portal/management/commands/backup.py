from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from portal.management import base
from portal.running.backups import back_up
from rates.errors import Refused


class Command(base.Command):
    help = "Write the whole database and its files to one zip. The portal may stay up."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")

    def handle(self, *, file: Path, **options: Any) -> None:
        if file.exists():
            raise Refused(f"{file} is already there; choose a new name.")
        try:
            warnings = back_up(file)
        except OSError as error:
            raise Refused(f"No backup was made: {error}") from None
        for warning in warnings:
            self.warn(warning)
        self.stdout.write(f"Wrote {file}.")
