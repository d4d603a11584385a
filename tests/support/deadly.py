"""Settings under which work kills its process, as the kernel does when memory runs out, while a file says so."""

import os
import signal
from functools import wraps
from importlib import import_module

from celery.signals import task_prerun

from portal.settings import *  # noqa: F403
from portal.settings import HOME

WORK = {"upload": "uploads.work_upload", "batch": "batches.work_batch", "settlement": "requests.flow.settle"}


def _deadly(kind, work):
    @wraps(work)
    def deadly(*args, **named):
        if (HOME / f"deadly-{kind}").exists():
            with (HOME / f"deadly-{kind}").open("a") as deaths:
                deaths.write("x")
            os.kill(os.getpid(), signal.SIGKILL)
        return work(*args, **named)

    return deadly


def _arm(**signal):
    task_prerun.disconnect(_arm)
    for kind, path in WORK.items():
        module, _, name = f"billing.operations.{path}".rpartition(".")
        setattr(import_module(module), name, _deadly(kind, getattr(import_module(module), name)))


task_prerun.connect(_arm)
