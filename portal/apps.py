import gc
import logging
import os
from importlib import import_module

from django.apps import AppConfig
from django.conf import settings

from portal.running.logs import hide_keys

log = logging.getLogger(__name__)


class PortalConfig(AppConfig):
    name = "portal"

    def ready(self) -> None:
        import_module("portal.celery")
        hide_keys()
        import_module("portal.converters")
        import_module("portal.accounts.sessions")
        import_module("portal.running.upkeep")
        if settings.PRODUCTION and not os.environ.get("DATABASE_URL"):
            log.warning("DATABASE_URL is not set, so production keeps its books in SQLite, in %s.", settings.HOME)
        # What is imported by now lives as long as the process. Searching it for garbage stalled a page for 100 ms.
        gc.freeze()
        # Python looks for cycles after every 700 new objects, which took a tenth of the time of `migrate` and `demo`.
        gc.set_threshold(100_000)
        gc.enable()
