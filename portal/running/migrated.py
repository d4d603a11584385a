from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from rates.errors import Refused


def check_migrated() -> None:
    executor = MigrationExecutor(connection)
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        raise Refused("The database is not prepared for this version; run the migrate command first.")
