from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from django.db import transaction


@contextmanager
def snapshot() -> Iterator[None]:
    """Read the whole database as of one moment. It waits for no writer, and no writer waits for it."""
    connection: Any = transaction.get_connection()
    outermost = not connection.in_atomic_block
    with ExitStack() as stack:
        if outermost and connection.vendor == "sqlite":
            connection.ensure_connection()  # Which sets the mode.
            stack.callback(setattr, connection, "transaction_mode", connection.transaction_mode)
            connection.transaction_mode = "DEFERRED"
        stack.enter_context(transaction.atomic())
        if outermost and connection.vendor == "postgresql":
            connection.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        yield
