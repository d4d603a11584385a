"""Saving the tests' own database, and exchanging it for a copy."""

import sqlite3
from contextlib import closing, contextmanager

from django.db import connection

from tests.support.servers import dump_database, load_database


def save_database(file):
    if connection.vendor == "postgresql":
        dump_database(_url(), file)
    else:
        with closing(sqlite3.connect(file)) as saved:
            connection.connection.backup(saved)


@contextmanager
def another_database(file=None):
    """Meanwhile Django uses a copy of a saved database, or of its own. What is committed there is thrown away."""
    connection.ensure_connection()
    with (_on_postgresql if connection.vendor == "postgresql" else _on_sqlite)(file):
        yield


@contextmanager
def _on_sqlite(file):
    """The database is in memory, where it would not survive a change of connection, so its contents are exchanged."""
    with closing(sqlite3.connect(":memory:")) as original:
        connection.connection.backup(original)
        if file:
            with closing(sqlite3.connect(file)) as saved:
                saved.backup(connection.connection)
        try:
            yield
        finally:
            original.backup(connection.connection)


@contextmanager
def _on_postgresql(file):
    original = connection.settings_dict["NAME"]
    copy = f"{original}_copy"
    connection.cursor().execute(f"CREATE DATABASE {copy} TEMPLATE {'template1' if file else original}")
    _use(copy)
    try:
        if file:
            load_database(_url(), file)
        yield
    finally:
        _use(original)
        connection.cursor().execute(f"DROP DATABASE {copy} WITH (FORCE)")


def _use(name):
    connection.close()
    connection.settings_dict["NAME"] = name


def _url():
    return "postgresql://{USER}@{HOST}:{PORT}/{NAME}".format(**connection.settings_dict)
