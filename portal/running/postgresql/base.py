"""Django's PostgreSQL backend, with a limit on each wait for the server. A server that is stopped enforces none of its own."""

from contextlib import nullcontext
from contextvars import ContextVar
from types import SimpleNamespace
from typing import Any, Self

import psycopg
from django.conf import settings
from django.db.backends.postgresql import base
from psycopg.errors import _WaitTimeout

from billing import waiting
from billing.outage import Away, Outage

GREETING_SECONDS, HURRIED_SECONDS, PATIENT_SECONDS = 2, 30, 1800
SERVER = Outage("PostgreSQL", rest=2)
_greeting = ContextVar("greeting", default=False)


class Connection(psycopg.Connection[Any]):
    @classmethod
    def connect(cls, *args: Any, **options: Any) -> Self:
        """Compiling a query to machine code takes the server a second, which none of ours wins back."""
        connection = super().connect(*args, **options)
        connection.execute("SET jit = off")
        connection.commit()
        return connection

    def wait(self, gen: Any, interval: float = 0.1, timeout: float | None = None) -> Any:
        if timeout is not None:
            return super().wait(gen, interval, timeout)
        working = HURRIED_SECONDS if waiting.in_a_hurry() else settings.LOCK_WAIT_SECONDS + PATIENT_SECONDS
        limit = GREETING_SECONDS if _greeting.get() else working
        try:
            return super().wait(gen, interval, limit)
        except _WaitTimeout:
            self.pgconn.finish()
            raise psycopg.OperationalError(f"PostgreSQL did not answer in {limit} seconds") from None


class DatabaseWrapper(base.DatabaseWrapper):
    Database: Any = SimpleNamespace(**vars(psycopg) | {"connect": Connection.connect})

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        if isinstance(pool := self.settings_dict["OPTIONS"].get("pool"), dict):
            pool["connection_class"] = Connection

    def get_new_connection(self, conn_params: Any) -> Any:
        """The pool checks a connection before lending it, so a silent server is found here, and soon."""
        outer = _greeting.set(True)
        try:
            with SERVER.watching(psycopg.OperationalError) if waiting.in_a_hurry() else nullcontext():
                return super().get_new_connection(conn_params)
        except Away as away:
            raise psycopg.OperationalError(str(away)) from None
        finally:
            _greeting.reset(outer)
