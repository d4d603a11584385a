"""What every database starts with."""

from django.db import transaction
from django.utils import timezone

from billing.models import Books, Scenario, Schedule, ScheduleVersion, Series
from rates.rto_west.scenario import published_scenario
from rates.schedule import published
from rates.series import ALUMINUM, FEDERAL_OUTPUT, PRIME

INDEXES = {
    **dict.fromkeys(("np15", "spin-cob", "spin-nob", "powerdex-mid-c", "elap-bpat"), "hourly"),
    **dict.fromkeys(("dj-mid-c-peak", "dj-mid-c-off-peak", "ice-mid-c-peak", "ice-mid-c-off-peak", ALUMINUM), "daily"),
    PRIME: "step",
}


@transaction.atomic
def seed() -> None:
    """Add the published schedules and the standard series. Whatever staff have changed stays."""
    Books.objects.get_or_create(pk=1)
    standard = [Series(id=id, kind=Series.Kind.INDEX, resolution=resolution) for id, resolution in INDEXES.items()]
    Series.objects.bulk_create([*standard, Series(id=FEDERAL_OUTPUT, kind=Series.Kind.METER)], ignore_conflicts=True)
    for rates in published().values():
        schedule, created = Schedule.objects.get_or_create(id=rates.id, defaults={"family": rates.family})
        if created:
            schedule.current = ScheduleVersion.objects.create(
                schedule=schedule, number=1, data=rates.as_json(), published_at=timezone.now()
            )
            schedule.save()
    if not Scenario.objects.exists():
        Scenario.objects.create(name="As published", inputs=published_scenario().as_json(), updated_at=timezone.now())
