from collections.abc import Iterable
from typing import Any, TypeVar

from django.db import DEFAULT_DB_ALIAS, connections, models, transaction

from billing.models.chain import link

M = TypeVar("M", bound=models.Model)


def insert(records: Iterable[M]) -> list[M]:
    """Save new rows of one table with a numbered id. Those that already have an id go first.

    Unlike `bulk_create`, this chains issued bills, entries and events.
    """
    rows = sorted(records, key=lambda row: row.pk is None)
    with transaction.atomic(savepoint=False):
        link(_write(rows))
    return rows


def _write(rows: list[M]) -> list[M]:
    """On PostgreSQL this is COPY. There `bulk_create` escapes every value in Python, which cost a bill more than pricing it."""
    connection: Any = connections[DEFAULT_DB_ALIAS]
    if not rows or connection.vendor != "postgresql":
        return type(rows[0])._default_manager.bulk_create(rows, batch_size=500) if rows else []
    table, fields, new = rows[0]._meta.db_table, rows[0]._meta.concrete_fields, [row for row in rows if row.pk is None]
    columns = ", ".join(connection.ops.quote_name(field.column) for field in fields)
    with connection.cursor() as cursor, connection.wrap_database_errors:
        cursor.execute(
            "SELECT nextval(pg_get_serial_sequence(%s, 'id')) FROM generate_series(1, %s)", (table, len(new))
        )
        for row, (id,) in zip(new, cursor.fetchall(), strict=True):
            row.pk = id
        with cursor.copy(f"COPY {table} ({columns}) FROM STDIN") as copy:
            for row in rows:
                copy.write_row([field.get_db_prep_save(getattr(row, field.attname), connection) for field in fields])
                row._state.adding, row._state.db = False, DEFAULT_DB_ALIAS
        # A foreign key's check keeps its first plan. Made while the table was small, that scans it for each new row.
        cursor.execute("DISCARD PLANS")
    return rows
