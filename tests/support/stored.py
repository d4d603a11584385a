"""All that an installation holds or has sent."""

from pathlib import Path

from django.apps import apps
from django.conf import settings
from django.core import mail
from django.db import connection


def everything_stored():
    """Every row but those of sessions, every file, and every email."""
    tables = {
        model._meta.label: _rows(model._meta)
        for model in apps.get_models(include_auto_created=True)
        if model._meta.app_label != "sessions"
    }
    return tables | {"files": sorted(Path(settings.MEDIA_ROOT).rglob("*")), "mail": len(mail.outbox)}


def _rows(table):
    """Unconverted, which is five times as quick."""
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT * FROM {table.db_table} ORDER BY {table.pk.column}")
        return cursor.fetchall()
