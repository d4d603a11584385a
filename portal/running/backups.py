"""A backup: every table and stored file in one zip, which either database can read.

    manifest.json       the format's version, the migrations applied, each table's columns, and any files that it lacks
    tables/NAME.jsonl   a row a line
    files/NAME          uploads and attachments
    signing-key         the private key that signs evidence, so that it outlives SECRET_KEY

A restore builds the tables as they were at the backup, fills them, and then migrates. So a later version reads it too.
"""

import base64
import json
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from django.core.files import File
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.models import FileField, Model

from billing.models import Customer, Event, User
from billing.models.signing import SigningKey
from billing.queries.audit.files import fate_of
from billing.queries.snapshot import snapshot
from billing.sealing import opens, seal, unseal
from portal.running import secrets
from rates.errors import Refused

FORMAT = 1
MANIFEST = "manifest.json"
SIGNING_KEY = "signing-key"
WRONG_KEY = (
    "Nothing was restored: the backup holds secrets under another SECRET_KEY. Set that key, or add it to "
    "SECRET_KEY_FALLBACKS. If it is lost, restore with --lose-secrets."
)
Node = tuple[str, str]


def back_up(path: Path) -> list[str]:
    """The file appears only when it is whole. Returns warnings."""
    draft, nodes = path.with_name(f"{path.name}.part"), MigrationExecutor(connection).loader.graph.leaf_nodes()
    draft.touch(mode=0o600)
    try:
        with snapshot(), zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
            models = _models(nodes)
            columns = {model._meta.db_table: _write_table(archive, model) for model in models}
            lacks = [lack for model in models for lack in _write_files(archive, model)]
            manifest = {"format": FORMAT, "migrations": nodes, "columns": columns, "sealed": seal(""), "lacks": lacks}
            archive.writestr(MANIFEST, json.dumps(manifest, indent=1))
            with suppress(Refused):
                archive.writestr(SIGNING_KEY, unseal(SigningKey.objects.get(retired_at=None).sealed))
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    return [*(f"{lack}, so the backup lacks it." for lack in lacks), *(each.fault for each in secrets.unopened())]


def restore(path: Path, *, lose_secrets: bool = False) -> list[str]:
    """Fill a database that holds nothing yet. Returns warnings."""
    with _opened(path) as (archive, manifest):
        signing_key = archive.read(SIGNING_KEY).decode() if SIGNING_KEY in archive.namelist() else None
        shut = secrets.unopened(partial(_rows, archive, manifest))
        lost = [secret for secret in shut if not (signing_key and secret.model is SigningKey)]
        if lost and not lose_secrets:
            raise Refused(WRONG_KEY, *(f"{secret.name} would be lost." for secret in lost))
        nodes = [(app, name) for app, name in manifest["migrations"]]
        _make_tables(nodes)
        models = [model for model in _models(nodes) if model._meta.db_table in manifest["columns"]]
        with transaction.atomic(), connection.cursor() as cursor:
            for model in models:
                _read_table(archive, model, manifest["columns"][model._meta.db_table], cursor)
            for statement in connection.ops.sequence_reset_sql(no_style(), models):
                cursor.execute(statement)
            for member in archive.namelist():
                name = member.removeprefix("files/")
                if name != member and not default_storage.exists(name):
                    default_storage.save(name, File(archive.open(member)))
    call_command("migrate", verbosity=0)
    if signing_key and shut != lost:
        SigningKey.objects.filter(retired_at=None).update(sealed=seal(signing_key))
    warnings = [
        f"{lack} in the store that was backed up, so the backup lacks it." for lack in manifest.get("lacks", ())
    ]
    if not lost and not opens(manifest["sealed"]):
        warnings.append("The backup was made under another SECRET_KEY, but holds no secret in use that needs it.")
    return [*warnings, *(secret.fault for secret in lost)]


def _models(nodes: list[Node]) -> list[type[Model]]:
    apps = MigrationExecutor(connection).loader.project_state(nodes).apps
    return [model for model in apps.get_models(include_auto_created=True) if model._meta.app_label != "sessions"]


def _as_text(value: object) -> str:
    if isinstance(value, bytes | memoryview):
        return base64.b64encode(value).decode()
    return value.isoformat() if isinstance(value, date) else str(value)


def _write_table(archive: zipfile.ZipFile, model: type[Model]) -> list[str]:
    fields, rows = model._meta.concrete_fields, model._base_manager.order_by("pk")
    with archive.open(f"tables/{model._meta.db_table}.jsonl", "w", force_zip64=True) as table:
        for row in rows.values_list(*(field.attname for field in fields)).iterator():
            table.write(json.dumps(row, default=_as_text).encode() + b"\n")
    return [field.name for field in fields]


def _write_files(archive: zipfile.ZipFile, model: type[Model]) -> list[str]:
    """Returns what could not be read. Each is read whole first, so that none is half copied and a full disk still fails."""
    lacks = []
    for field in (field.attname for field in model._meta.concrete_fields if isinstance(field, FileField)):
        for id, name, stored in model._base_manager.exclude(**{field: ""}).values_list("pk", "name", field):
            try:
                with default_storage.open(stored) as file:
                    data = file.read()
            except OSError as error:
                lacks.append(f"{model.__name__} {id}, {name} ({stored}) {fate_of(error)}")
            else:
                archive.writestr(f"files/{stored}", data)
    return lacks


def _rows(archive: zipfile.ZipFile, manifest: dict[str, Any], model: type[Model]) -> Iterator[dict[str, Any]]:
    """An earlier version's backup may not have the table."""
    if columns := manifest["columns"].get(table := model._meta.db_table):
        for line in archive.open(f"tables/{table}.jsonl"):
            yield dict(zip(columns, json.loads(line), strict=True))


@contextmanager
def _opened(path: Path) -> Iterator[tuple[zipfile.ZipFile, dict[str, Any]]]:
    """The backup, once every member has passed its checksum."""
    try:
        archive = zipfile.ZipFile(path)
        manifest = json.loads(archive.read(MANIFEST))
        version, tables = manifest["format"], {f"tables/{table}.jsonl" for table in manifest["columns"]}
        whole = archive.testzip() is None and tables <= set(archive.namelist())
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, LookupError, TypeError):
        whole = False
    if not whole:
        raise Refused(f"{path} is not a whole Tailrace backup; copy it again, or use another.")
    known = MigrationExecutor(connection).loader.graph.nodes
    if version != FORMAT or any(tuple(node) not in known for node in manifest["migrations"]):
        raise Refused(f"{path} was made by a later version of Tailrace; upgrade first.")
    with archive:
        yield archive, manifest


def _make_tables(nodes: list[Node]) -> None:
    """Empty tables, as they were at `nodes`. Unlike the migrate command, this adds no standard rows and no triggers."""
    tables = connection.introspection.table_names()
    if any(model._meta.db_table in tables and model._base_manager.exists() for model in (Customer, Event, User)):
        raise Refused("The database is in use. Restore into a new one: set DATABASE_URL or TAILRACE_HOME.")
    _drop_tables()
    MigrationExecutor(connection).migrate(nodes)


def _drop_tables() -> None:
    """All at once. Migrating backwards is slow, and SQLite will not drop a column that a trigger names."""
    executor = MigrationExecutor(connection)
    applied = [node for node in executor.loader.applied_migrations if node in executor.loader.graph.nodes]
    with connection.schema_editor() as editor:
        for model in executor.loader.project_state(applied).apps.get_models():
            if model._meta.can_migrate(connection):
                editor.delete_model(model)
        for app, name in applied:
            executor.recorder.record_unapplied(app, name)


def _read_table(archive: zipfile.ZipFile, model: type[Model], columns: list[str], cursor: Any) -> None:
    fields: list[Any] = [model._meta.get_field(name) for name in columns]
    quoted, table = connection.ops.quote_name, model._meta.db_table
    names, slots = ", ".join(quoted(field.column) for field in fields), ", ".join(["%s"] * len(fields))
    rows = (
        [
            field.get_db_prep_save(field.to_python(value), connection)
            for field, value in zip(fields, json.loads(line), strict=True)
        ]
        for line in archive.open(f"tables/{table}.jsonl")
    )
    while batch := list(islice(rows, 500)):
        cursor.executemany(f"INSERT INTO {quoted(table)} ({names}) VALUES ({slots})", batch)
