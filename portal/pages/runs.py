"""Bill runs, with their progress."""

import django_tables2 as tables
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import path

from billing.models import Batch, Run
from billing.models.people import STAFF
from billing.queries.runs import left_out, status_of, with_progress
from portal import filters
from portal.actions.runs import IssueMonth, StartRun
from portal.pages.base import Visit, form_page, page
from portal.pages.issuing import issuing_page
from portal.pages.lists import PAGE_SIZE, Count, Linked, listing
from portal.templatetags.figures import badge


class RunTable(tables.Table):
    id = Linked("Run")
    kind = tables.Column()
    months = tables.Column(orderable=False)
    started_at = tables.Column("Started")
    started_by = tables.Column("By", default="The system")
    waiting = tables.Column("Status")
    drafted, blocked, issued = Count(), Count(), Count()

    def render_months(self, value: list[str]) -> str:
        return value[0] if len(value) == 1 else f"{value[0]} to {value[-1]}"

    def render_waiting(self, record: Run) -> str:
        return badge(status_of(record))

    def value_waiting(self, record: Run) -> str:
        return status_of(record)


@page(STAFF)
def runs(request: Visit) -> HttpResponseBase:
    records = with_progress(Run.objects.visible_to(request.user)).select_related("started_by")
    return listing(request, "Runs", records, RunTable, filters.RunFilter, buttons=["run-start"])


@page(STAFF)
def run(request: Visit, pk: int) -> HttpResponse:
    run = get_object_or_404(with_progress(Run.objects.visible_to(request.user)), pk=pk)
    failures = run.batches.filter(state=Batch.State.FAILED)
    shown = {"run": run, "status": status_of(run), "failures": failures, "left_out": left_out(run, PAGE_SIZE)}
    return render(request, "runs/run.html", shown)


urlpatterns = [
    path("runs/", runs, name="runs"),
    path("runs/new/", form_page(StartRun), name="run-start"),
    path("runs/issue/", issuing_page(IssueMonth), name="run-issue"),
    path("runs/<int:pk>/", run, name="run"),
]
