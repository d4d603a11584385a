"""What a write would do, as a command prints it."""

from decimal import Decimal

from billing.queries.effects import Effects
from portal.management.base import Command
from rates.money import dollars


def print_effects(command: Command, effects: Effects) -> None:
    totals = effects.totals
    records = [
        (record.what, record.subject, *cells)
        for record in effects.records
        for cells in [(each.what, each.before, each.after) for each in record.changes] or [("", "", "")]
    ]
    if records:
        command.print_table("Records", ("Change", "Record", "Value", "Before", "After"), records)

    def table(title: str, headings: str, rows: list[tuple[object, ...]], total: Decimal | None) -> None:
        cells = [[dollars(cell) if isinstance(cell, Decimal) else cell for cell in row] for row in rows]
        numeric = {at for row in rows for at, cell in enumerate(row) if isinstance(cell, Decimal)}
        if rows:
            summed = f": {dollars(total)} in all" if total is not None else ""
            command.print_table(title + summed, headings.split(", "), cells, sorted(numeric))

    table(
        "Drafts that would move",
        "Contract, Month, Now, Would be, Moves by, State, Why",
        [(row.contract, row.month, row.before, row.after, row.change, row.state, row.reason) for row in effects.drafts],
        totals["drafts"] if any(row.change is not None for row in effects.drafts) else None,
    )
    table(
        "Issued bills that would move",
        "Bill, Contract, Month, Billed, Would come to, Moves by, State, Why",
        [
            (row.number, row.contract, row.month, row.billed, row.after, row.change, row.state, row.reason)
            for row in effects.issued_bills
        ],
        totals["issued_bills"],
    )
    table(
        "Balances that would move",
        "Customer, Now, Would be, Moves by",
        [(row.customer, row.before, row.after, row.change) for row in effects.balances],
        totals["balances"],
    )
    if not effects.issued_bills:
        command.stdout.write("No issued bill would move.")
