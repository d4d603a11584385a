"""How people and programs reach Tailrace: settings, accounts, pages, admin, API and commands."""

import os
from importlib import import_module
from typing import Any

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")


def __getattr__(name: str) -> Any:
    """`celery_app`, made only when asked for, since `verify` starts without Celery or Django."""
    if name == "celery_app":
        return import_module("portal.celery").app
    raise AttributeError(name)
