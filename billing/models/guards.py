"""Triggers by which the database itself keeps history whole.

They are put back after every `migrate`, because SQLite drops a table's triggers when a migration rebuilds it.
"""

from dataclasses import dataclass

from django.db import connections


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
    *_frozen("billing_note", "a timeline is only ever added to"),
    Guard("billing_waivedhour", "UPDATE", NOT_A_REVERSAL, "a waived hour stays waived until its grant is reversed"),
    Guard("billing_waivedhour", "DELETE", "TRUE", "a waived hour stays on record"),
    *_frozen("billing_event", "events are only ever added"),
    Guard("billing_amendment", "DELETE", "TRUE", "an amendment stays in the history"),
]

SQLITE = (
    "DROP TRIGGER IF EXISTS {name}",
    "CREATE TRIGGER {name} BEFORE {operation} ON {table} WHEN {when} BEGIN SELECT RAISE(ABORT, '{complaint}'); END",
)
# A function keeps its first plan. Made while the table is empty, that would scan every bill for each new one.
POSTGRESQL = (
    """CREATE OR REPLACE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql SET enable_seqscan = off AS $$ BEGIN
        IF {when} THEN RAISE EXCEPTION '{complaint}' USING ERRCODE = 'integrity_constraint_violation'; END IF;
        RETURN COALESCE(NEW, OLD);
    END $$""",
    "CREATE OR REPLACE TRIGGER {name} BEFORE {operation} ON {table} FOR EACH ROW EXECUTE FUNCTION {name}()",
)


def install_guards(using: str = "default") -> bool:
    """Create the triggers. False if their tables are not there yet."""
    connection = connections[using]
    if not {guard.table for guard in GUARDS} <= set(connection.introspection.table_names()):
        return False
    with connection.cursor() as cursor:
        for number, guard in enumerate(GUARDS):
            for statement in SQLITE if connection.vendor == "sqlite" else POSTGRESQL:
                cursor.execute(statement.format(name=f"tailrace_guard_{number}", **vars(guard)))
    return True
