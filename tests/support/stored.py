"""All that an installation holds or has sent."""

from pathlib import Path

from django.apps import apps
from django.conf import settings
from django.core import mail


def everything_stored():
    """Every row but those of sessions, every file, and every email."""
    tables = {
        model._meta.label: list(model._base_manager.order_by("pk").values_list())
        for model in apps.get_models(include_auto_created=True)
        if model._meta.app_label != "sessions"
    }
    return tables | {"files": sorted(Path(settings.MEDIA_ROOT).rglob("*")), "mail": len(mail.outbox)}
