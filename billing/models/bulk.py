"""Making, storing and removing rows by the hundred."""

import json
from collections.abc import Iterable, Sequence
from functools import cache
from operator import attrgetter
from typing import Any, TypeVar

from django.db import DEFAULT_DB_ALIAS, connections, models, transaction
from django.db.models.base import ModelState

from billing.models.chain import link
from billing.models.fields import QuickJSONField

M = TypeVar("M", bound=models.Model)
AS_THEY_ARE = {"CharField": str, "TextField": str, "BooleanField": bool, "BigAutoField": int, "BigIntegerField": int}


def unsaved(model: type[M], **columns: Any) -> M:
    """`model(**columns)` in a tenth of the time. A foreign key is given by its id."""
    row, (fixed, fresh) = model.__new__(model), _defaults(model)
    row.__dict__ = values = fixed | columns
    if len(values) > len(fixed):
        raise TypeError(f"{model.__name__} has no column {', '.join(columns.keys() - fixed)}")
    for name, make in fresh:
        if name not in columns:
            values[name] = make()
    row._state = ModelState()
    return row


@cache
def _defaults(model: Any) -> tuple[dict[str, Any], list[tuple[str, Any]]]:
    """Every column's, and the makers of those that rows must not share."""
    fields = model._meta.concrete_fields
    fresh = [(each.attname, each.default) for each in fields if each.has_default() and callable(each.default)]
    return {each.attname: each.get_default() for each in fields}, fresh


def insert(records: Iterable[M]) -> list[M]:
    """Save new rows of one table with a numbered id. Those that already have an id go first.

    Unlike `bulk_create`, this chains issued bills, entries and events.
    """
    rows = sorted(records, key=lambda row: row.pk is None)
    with transaction.atomic(savepoint=False):
        link(_write(rows))
    return rows


def remove(rows: Sequence[M]) -> None:
    """Delete rows of one table that nothing points to. The database checks that, so Django is spared looking."""
    with connections[DEFAULT_DB_ALIAS].cursor() as cursor:
        places = ", ".join(["%s"] * len(rows))
        cursor.execute(f"DELETE FROM {rows[0]._meta.db_table} WHERE id IN ({places})", [row.pk for row in rows])


def _write(rows: list[M]) -> list[M]:
    """`bulk_create` builds SQL for every value in Python, which cost a bill more than pricing it."""
    if not rows:
        return []
    connection: Any = connections[DEFAULT_DB_ALIAS]
    table, fields, new = rows[0]._meta.db_table, rows[0]._meta.concrete_fields, [row for row in rows if row.pk is None]
    into = f"{table} ({', '.join(connection.ops.quote_name(field.column) for field in fields)})"
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            _number_from_sequence(cursor, table, new)
            _copy(cursor, into, _values(rows, connection))
        else:
            _number_after_last(cursor, table, new, max(row.pk or 0 for row in rows))
            cursor.executemany(
                f"INSERT INTO {into} VALUES ({', '.join(['%s'] * len(fields))})", _values(rows, connection)
            )
    for row in rows:
        row._state.adding, row._state.db = False, DEFAULT_DB_ALIAS
    return rows


def _values(rows: list[M], connection: Any) -> Iterable[Sequence[Any]]:
    return zip(*(_column(field, rows, connection) for field in rows[0]._meta.concrete_fields), strict=True)


def _column(field: Any, rows: list[M], connection: Any) -> list[Any]:
    """Most columns need no preparing, and a run's rows share their dates, which are prepared once."""
    values, kind = list(map(attrgetter(field.attname), rows)), getattr(field, "target_field", field).get_internal_type()
    if kind == "JSONField":
        encode = field.text_of if isinstance(field, QuickJSONField) else (field.encoder or json.JSONEncoder)().encode
        return [None if each is None else encode(each) for each in values]
    if set(map(type, values)) <= {AS_THEY_ARE.get(kind), type(None)}:
        return values
    distinct = {id(each): each for each in values}
    prepared = {key: field.get_db_prep_save(each, connection) for key, each in distinct.items()}
    return [prepared[id(each)] for each in values]


def _number_from_sequence(cursor: Any, table: str, new: list[M]) -> None:
    sequence = "(SELECT pg_get_serial_sequence(%s, 'id')::regclass)"  # As a subquery, it is looked up once.
    cursor.execute(f"SELECT nextval({sequence}) FROM generate_series(1, %s)", (table, len(new)))
    for row, (id,) in zip(new, cursor.fetchall(), strict=True):
        row.pk = id


def _number_after_last(cursor: Any, table: str, new: list[M], given: int) -> None:
    """As SQLite would, never with a deleted row's id. The transaction holds its only write lock."""
    cursor.execute("SELECT max(seq) FROM sqlite_sequence WHERE name = %s", (table,))
    for id, row in enumerate(new, max(cursor.fetchone()[0] or 0, given) + 1):
        row.pk = id


def _copy(cursor: Any, into: str, values: Iterable[Sequence[Any]]) -> None:
    with cursor.copy(f"COPY {into} FROM STDIN") as copy:
        for row in values:
            copy.write_row(row)
    # A foreign key's check keeps its first plan. Made while the table was small, that scans it for each new row.
    cursor.execute("DISCARD PLANS")
