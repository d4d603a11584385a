"""Triggers by which the database itself keeps history whole.

They are put back after every `migrate`, because SQLite drops a table's triggers when a migration rebuilds it.
"""

from dataclasses import dataclass
from typing import Any

from django.db import connections, transaction


@dataclass(frozen=True)
class Guard:
    table: str
    operation: str
    when: str
    complaint: str


def _frozen(table: str, complaint: str, when: str = "TRUE") -> list[Guard]:
    return [Guard(table, operation, when, complaint) for operation in ("UPDATE", "DELETE")]


SKIPS_A_NUMBER = "NEW.number <> 1 AND NOT EXISTS (SELECT 1 FROM billing_bill WHERE number = NEW.number - 1)"
NOT_A_REVERSAL = "NEW.stands OR (NEW.request_id, NEW.hour, NEW.penalty, NEW.cents) <> (OLD.request_id, OLD.hour, OLD.penalty, OLD.cents)"
GUARDS = [
    *_frozen("billing_bill", "an issued bill never changes", "OLD.number IS NOT NULL"),
    *(
        Guard("billing_bill", operation, SKIPS_A_NUMBER, "bill numbers have no gaps")
        for operation in ("INSERT", "UPDATE")
    ),
    *_frozen("billing_scheduleversion", "a published schedule never changes", "OLD.published_at IS NOT NULL"),
    *_frozen("billing_seriesmonth", "readings are only ever added"),
    *_frozen("billing_activity", "sales and movements are only ever added"),
    *_frozen("billing_entry", "ledger entries are only ever added"),
    *_frozen("billing_allocation", "a payment is moved by a new allocation"),
    *_frozen("billing_note", "a timeline is only ever added to"),
    Guard("billing_waivedhour", "UPDATE", NOT_A_REVERSAL, "a waived hour stays waived until its grant is reversed"),
    Guard("billing_waivedhour", "DELETE", "TRUE", "a waived hour stays on record"),
    *_frozen("billing_event", "events are only ever added"),
    *_frozen("billing_link", "the chain is only ever added to"),
    *_frozen("billing_biller", "details of the biller are only ever added"),
    Guard("billing_amendment", "DELETE", "TRUE", "an amendment stays in the history"),
    *_frozen("billing_close", "a closed month stays closed"),
]

SQLITE = (
    "CREATE TRIGGER {name} BEFORE {operation} ON {table} WHEN {when} BEGIN SELECT RAISE(ABORT, '{complaint}'); END",
)
FUNCTION_BODY = """ BEGIN
        IF {when} THEN RAISE EXCEPTION '{complaint}' USING ERRCODE = 'integrity_constraint_violation'; END IF;
        RETURN COALESCE(NEW, OLD);
    END """
# A function keeps its first plan. Made while the table is empty, that would scan every bill for each new one.
POSTGRESQL = (
    "CREATE OR REPLACE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql SET enable_seqscan = off AS $$"
    + FUNCTION_BODY
    + "$$",
    "CREATE TRIGGER {name} BEFORE {operation} ON {table} FOR EACH ROW EXECUTE FUNCTION {name}()",
)
PREFIX = "tailrace_guard_"
SQLITE_TRIGGERS = "SELECT name, tbl_name, TRUE, sql, '' FROM sqlite_master WHERE type = 'trigger'"
POSTGRESQL_TRIGGERS = """
    SELECT tgname, relname,
        tgenabled = 'A' OR (tgenabled = 'O' AND current_setting('session_replication_role') <> 'replica'),
        pg_get_triggerdef(pg_trigger.oid, TRUE), prosrc
    FROM pg_trigger JOIN pg_class ON pg_class.oid = tgrelid JOIN pg_proc ON pg_proc.oid = tgfoid
    WHERE NOT tgisinternal AND pg_table_is_visible(tgrelid)
"""


def install_guards(using: str = "default") -> bool:
    """Create the triggers. False if their tables are not there yet."""
    connection = connections[using]
    if not {guard.table for guard in GUARDS} <= set(connection.introspection.table_names()):
        return False
    on_sqlite = connection.vendor == "sqlite"
    with transaction.atomic(using), connection.cursor() as cursor:
        # An earlier version may have given a number to another table's trigger.
        for name, table in _installed(connection):
            cursor.execute(f"DROP TRIGGER {name}" if on_sqlite else f"DROP TRIGGER {name} ON {table}")
        for number, guard in enumerate(GUARDS):
            for statement in SQLITE if on_sqlite else POSTGRESQL:
                cursor.execute(statement.format(name=f"{PREFIX}{number}", **vars(guard)))
    return True


def broken_guards(using: str = "default") -> dict[Guard, str]:
    """Each guard that is not at work, and whether it is missing, disabled or altered."""
    connection = connections[using]
    installed, broken = _installed(connection), {}
    texts = (SQLITE[0], "") if connection.vendor == "sqlite" else (POSTGRESQL[1], FUNCTION_BODY)
    for number, guard in enumerate(GUARDS):
        name = f"{PREFIX}{number}"
        if not (found := installed.get((name, guard.table))):
            broken[guard] = "missing"
        elif not found[0]:
            broken[guard] = "disabled"
        elif found[1:] != [text.format(name=name, **vars(guard)) for text in texts]:
            broken[guard] = "altered"
    return broken


def _installed(connection: Any) -> dict[tuple[str, str], list[Any]]:
    """Our triggers by name and table: whether each is enabled, its definition, and its function's body."""
    with connection.cursor() as cursor:
        cursor.execute(SQLITE_TRIGGERS if connection.vendor == "sqlite" else POSTGRESQL_TRIGGERS)
        return {(name, table): rest for name, table, *rest in cursor.fetchall() if name.startswith(PREFIX)}
