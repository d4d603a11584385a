from collections.abc import Iterator
from importlib.util import find_spec
from pkgutil import iter_modules

from django.apps import apps
from django.conf import settings
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

from rates.errors import Refused


def check_migrated() -> None:
    """Names nearly always settle it, which spares each command importing every migration."""
    applied = MigrationRecorder(connection).applied_migrations().keys()
    if set(_migration_names()) <= applied:
        return
    if not applied:
        place = settings.HOME if connection.vendor == "sqlite" else "the database"
        raise Refused(
            f"There is no installation in {place}. Check TAILRACE_HOME and DATABASE_URL or, to start one, run the migrate command."
        )
    executor = MigrationExecutor(connection)
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        raise Refused("The database is not prepared for this version; run the migrate command first.")


def _migration_names() -> Iterator[tuple[str, str]]:
    for app in apps.get_app_configs():
        package, _ = MigrationLoader.migrations_module(app.label)
        if package and (found := find_spec(package)):
            yield from ((app.label, each.name) for each in iter_modules(found.submodule_search_locations or []))
