from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from billing.documents.scenarios import result_rows
from billing.readers.limits import file_bytes
from portal.management import base
from rates.errors import within
from rates.money import dollars
from rates.rto_west.model import company_rates
from rates.rto_west.scenario import Scenario


class Command(base.Command):
    help = "Work out the RTO West company rates from a TOML file of inputs."
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--format", choices=("table", "json"), default="table")

    def handle(self, *, file: Path, **options: Any) -> None:
        with within(str(file)):
            results = company_rates(Scenario.from_toml(file_bytes(file)))
        if options["format"] == "json":
            self.print_json(results.as_json())
            return
        headings, *rows = result_rows(results)
        figures = [(*row[:2], *(f"{cell:,}" for cell in row[2:])) for row in rows]
        self.print_table("RTO West company rates", list(map(str, headings)), figures, numeric=range(2, len(headings)))
        self.stdout.write(
            f"Balance check: {dollars(results.before['Total'])} before, {dollars(results.after['Total'])} after"
        )
        self.stdout.write(f"The pool's cumulative recovery: {dollars(results.cumulative_recovery)}")
        self.stdout.write(f"External interface access fee: {dollars(results.external_interface_fee)}/kW-year")
