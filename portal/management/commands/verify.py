from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from portal import verifying
from portal.management import base


class Command(base.Command):
    help = (
        "Recompute a bill from its evidence file, with no database, and name any figure or input that differs. "
        "With --key, also check who signed it."
    )
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        verifying.add_arguments(parser)

    def handle(self, *, file: Path, key: list[str] | str | None = None, **options: Any) -> None:
        for line in verifying.verified(file, [key] if isinstance(key, str) else key):
            self.stdout.write(line)
