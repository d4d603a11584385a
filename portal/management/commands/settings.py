from argparse import ArgumentTypeError
from decimal import Decimal
from typing import Any

from django.core.management.base import CommandParser

from billing.models.proposals import Settings
from billing.operations.settings import change_settings, in_words
from billing.queries.proposals import approvers
from portal.management import base
from rates.money import parse_number


def number(text: str) -> Decimal:
    try:
        return parse_number(text)
    except ValueError as error:
        raise ArgumentTypeError(str(error)) from None


class Command(base.Command):
    help = "Print the installation's settings, after changing those that are given."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--second-person", choices=("on", "off"), help="whether refunds and the like wait")
        parser.add_argument("--threshold-percent", type=number, metavar="PERCENT")
        parser.add_argument("--threshold-amount", type=number, metavar="DOLLARS")

    def handle(self, *, second_person: str | None, **options: Any) -> None:
        changes = {name: options[name] for name in ("threshold_percent", "threshold_amount")}
        changes["second_person"] = second_person and second_person == "on"
        given = any(value is not None for value in changes.values())
        settings = change_settings(self.act, **changes) if given else Settings.get()
        for name, value in in_words(settings).items():
            self.stdout.write(f"{name}: {value}")
        if settings.second_person and not approvers().exists():
            self.warn("Nobody can approve what waits yet. Invite someone with --role approver.")
