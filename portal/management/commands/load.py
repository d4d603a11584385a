from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from billing.operations.books import load_book
from portal.management import base
from rates.errors import Refused


class Command(base.Command):
    help = "Load a book: all of it or nothing. Loading it again changes nothing."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("folder", type=Path, help="the folder that holds book.toml")

    def handle(self, *, folder: Path, **options: Any) -> None:
        try:
            loaded = load_book(self.act, folder=folder.parent if folder.name == "book.toml" else folder)
        except Refused as refusal:
            raise Refused("The book is refused, and nothing was saved.", *refusal.faults) from None
        for warning in loaded.warnings:
            self.warn(f"Warning: {warning}")
        changes = ", ".join(f"{action.replace('.', ' ')} ({count})" for action, count in sorted(loaded.changes.items()))
        self.stdout.write(f"Loaded: {changes}." if changes else "Nothing changed.")
