"""The Celery app, but sending every task twice."""

from celery import Celery

from portal.celery import app  # noqa: F401

_send = Celery.send_task


def _send_twice(*arguments, **options):
    _send(*arguments, **options)
    return _send(*arguments, **options)


Celery.send_task = _send_twice
