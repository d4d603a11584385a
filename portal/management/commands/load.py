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
        parser.add_argument(
            "--dry-run",
            action="store_true",
            help="save nothing, and print what would change and each bill that would move",
        )

    def handle(self, *, folder: Path, dry_run: bool = False, **options: Any) -> None:
        if not dry_run:
            changes = self.load(folder)
            self.stdout.write(f"Loaded: {changes}." if changes else "Nothing changed.")
            return
        # Here, so that a real load starts sooner.
        from billing.operations.trial import trial
        from portal.management.effects import print_effects

        with trial(None) as tried:
            changes = self.load(folder)
            effects = tried.effects()
        for warning in effects.warnings:
            self.warn(f"Warning: {warning}")
        if changes:
            print_effects(self, effects)
        self.stdout.write(f"Nothing was saved. It would load: {changes}." if changes else "Nothing would change.")

    def load(self, folder: Path) -> str:
        try:
            loaded = load_book(self.act, folder=folder.parent if folder.name == "book.toml" else folder)
        except Refused as refusal:
            raise Refused("The book is refused, and nothing was saved.", *refusal.faults) from None
        for warning in loaded.warnings:
            self.warn(f"Warning: {warning}")
        return ", ".join(f"{action.replace('.', ' ')} ({count})" for action, count in sorted(loaded.changes.items()))
