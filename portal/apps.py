import gc
from importlib import import_module

from django.apps import AppConfig


class PortalConfig(AppConfig):
    name = "portal"

    def ready(self) -> None:
        import_module("portal.converters")
        import_module("portal.accounts.sessions")
        # What is imported by now lives as long as the process. Searching it for garbage stalled a page for 100 ms.
        gc.freeze()
        # Python looks for cycles after every 700 new objects, which took a tenth of the time of `migrate` and `demo`.
        gc.set_threshold(20_000)
        gc.enable()
