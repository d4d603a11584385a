"""What a row's status does to its value."""

from dataclasses import replace

from billing.readers.intervals import Part


def marked(part: Part, column: int) -> Part:
    cells = [part.columns.table.columns[column][row].strip().lower() for row in part.timeline.rows]
    values = [None if cell in ("missing", "invalid") else value for cell, value in zip(cells, part.values, strict=True)]
    return replace(part, values=values, estimated={slot for slot, cell in enumerate(cells) if cell == "estimated"})
