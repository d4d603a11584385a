"""Prometheus metrics. The gauges come from the database, so every web machine reports the same ones."""

import os
from collections.abc import Iterator

from django.db.models import Count, Min
from django.utils import timezone
from prometheus_client import CollectorRegistry, Histogram, generate_latest, multiprocess
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from billing.models import Batch, Bill, Delivery, Message, Request
from portal.models import CalendarRun

REQUEST_SECONDS = Histogram("tailrace_request_seconds", "Time to answer", ("method", "route", "status"), registry=None)


class Books(Collector):
    def collect(self) -> Iterator[GaugeMetricFamily]:
        counted = (
            ("bills", Bill, "status"),
            ("batches", Batch, "state"),
            ("requests", Request, "state"),
            ("deliveries", Delivery, "state"),
        )
        for name, model, field in counted:
            gauge = GaugeMetricFamily(f"tailrace_{name}", f"{name.capitalize()} by {field}", labels=[field])
            counts = dict(model._default_manager.order_by().values_list(field).annotate(Count("pk")))
            for value, _ in model._meta.get_field(field).flatchoices:  # type: ignore[union-attr]
                gauge.add_metric([value], counts.get(value, 0))
            yield gauge
        yield GaugeMetricFamily("tailrace_unsent_emails", "Email that waits", Message.objects.waiting().count())
        failed = Message.objects.troubled().filter(trouble=Message.Trouble.FAILED).count()
        yield GaugeMetricFamily("tailrace_failed_emails", "Email that was given up", failed)
        oldest = Batch.objects.filter(state=Batch.State.WAITING).aggregate(at=Min("run__started_at"))["at"]
        waited = (timezone.now() - oldest).total_seconds() if oldest else 0
        yield GaugeMetricFamily("tailrace_oldest_run_seconds", "The age of the oldest unfinished run", waited)
        ran = CalendarRun.objects.first()
        yield GaugeMetricFamily(
            "tailrace_calendar_last_run_timestamp_seconds",
            "When the calendar last ran to its end, or 0",
            ran.at.timestamp() if ran else 0,
        )


def exposition() -> bytes:
    registry = CollectorRegistry()
    registry.register(Books())
    if "PROMETHEUS_MULTIPROC_DIR" in os.environ:
        multiprocess.MultiProcessCollector(registry)
    else:
        registry.register(REQUEST_SECONDS)
    return generate_latest(registry)
