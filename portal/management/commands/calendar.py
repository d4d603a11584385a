from typing import Any

from billing.models import Batch, Run
from billing.operations.calendar import run_calendar
from portal.management import base
from portal.management.progress import see_through
from rates.errors import Refused


class Command(base.Command):
    help = "Do the day's work where there is no Celery beat: draft last month, reconcile, remind, and finish any lost work."

    def handle(self, **options: Any) -> None:
        run_calendar(self.act)
        unfinished = Run.objects.filter(batches__state=Batch.State.WAITING).distinct()
        if failures := [failure for run in unfinished for failure in see_through(run, self.warn)]:
            raise Refused(*failures)
        self.stdout.write("The day's work is done.")
