from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from portal.management import base
from portal.running.backups import restore
from rates.errors import Refused


class Command(base.Command):
    help = "Fill a new database, SQLite or PostgreSQL, from a backup of either."
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")
        parser.add_argument(
            "--lose-secrets", action="store_true", help="go on without the key that sealed them, and list what is lost"
        )

    def handle(self, *, file: Path, lose_secrets: bool, **options: Any) -> None:
        try:
            warnings = restore(file, lose_secrets=lose_secrets)
        except OSError as error:
            raise Refused(f"Nothing was restored: {error}") from None
        for warning in warnings:
            self.warn(warning)
        self.stdout.write(f"Restored {file}.")
