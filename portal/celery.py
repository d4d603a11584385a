import os

from celery import Celery
from celery.signals import worker_init

from billing.background import deliver_aside

# Django's checks load every page, which doubles a worker's start. `migrate` runs them.
os.environ.setdefault("CELERY_SKIP_CHECKS", "true")

app = Celery("tailrace")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
app.set_default()


@worker_init.connect
def _keep_slots_for_runs(**details: object) -> None:
    deliver_aside()
