"""A trial beside the workers, on PostgreSQL."""

from tests.support.cases import CASES

DRAFT_DURING_A_TRIAL = """
import threading, time
from django.db import connection
from django.utils import timezone
from billing.models import Bill
from billing.operations.act import Act
from billing.operations.batches import work_batch
from billing.operations.runs import start_run
from billing.operations.trial import trial
from rates.hours import Month

act = Act(None, timezone.now())
batch = start_run(act, months=[Month(2002, 4)], dispatch=False).batches.get()
worker = threading.Thread(target=work_batch, args=(act, batch.pk))
with trial(None) as tried, connection.cursor() as cursor:
    worker.start()
    while worker.is_alive() and not cursor.execute("SELECT 1 FROM pg_locks WHERE NOT granted").fetchone():
        time.sleep(0.01)
    print(len(tried.effects().drafts))
worker.join()
print(Bill.objects.count())
"""


def test_a_worker_drafts_after_a_trial_and_is_no_part_of_its_effects(install, postgres):
    installation = install(DATABASE_URL=postgres.new_database()).migrated()
    installation.run("load", CASES / "first-bill")
    assert installation.run("shell", "-v0", "-c", DRAFT_DURING_A_TRIAL).stdout.split() == ["0", "4"]
