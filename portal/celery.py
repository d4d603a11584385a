from celery import Celery
from celery.signals import worker_init

from billing.background import deliver_aside

app = Celery("tailrace")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
app.set_default()


@worker_init.connect
def _keep_slots_for_runs(**details: object) -> None:
    deliver_aside()
