"""Rate schedules in dated versions, and the adjustments that ride on them."""

import json
from functools import cached_property, lru_cache
from typing import Self

from django.db import models

from billing.models.fields import ExactField, MonthField, QuickJSONField
from billing.models.people import Gate, User
from rates import events
from rates import schedule as tariff


class ScheduleGate(Gate["Schedule"]):
    def for_customers(self, customers: models.QuerySet) -> Self:
        return self.filter(pk__in=ScheduleVersion.objects.for_customers(customers).values("schedule"))


class Schedule(models.Model):
    id = models.CharField(primary_key=True, max_length=80)
    family = models.CharField(max_length=8)
    current = models.ForeignKey("billing.ScheduleVersion", models.PROTECT, null=True, related_name="+")
    copy_of = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")

    objects = ScheduleGate.as_manager()

    class Meta:
        ordering = ("id",)

    def __str__(self) -> str:
        return self.id


@lru_cache(maxsize=256)
def _parsed(text: str) -> tariff.Schedule:
    """Every timeline needs all the schedules, and they seldom change."""
    return tariff.Schedule.model_validate(json.loads(text))


class VersionGate(Gate["ScheduleVersion"]):
    def for_customers(self, customers: models.QuerySet) -> Self:
        return self.exclude(published_at=None, shared_at=None)


class ScheduleVersion(models.Model):
    """A schedule's figures. Once published it is frozen, and bills name the version that they used."""

    schedule = models.ForeignKey(Schedule, models.PROTECT, related_name="versions")
    number = models.PositiveIntegerField()
    data = QuickJSONField()
    published_at = models.DateTimeField(null=True)
    shared_at = models.DateTimeField(null=True, help_text="Since when customers may read this draft and try it.")

    objects = VersionGate.as_manager()

    class Meta:
        ordering = ("schedule_id", "-number")
        constraints = [
            models.UniqueConstraint(fields=("schedule", "number"), name="one_version_a_number"),
            models.UniqueConstraint(fields=("schedule",), condition=models.Q(published_at=None), name="one_draft"),
        ]

    def __str__(self) -> str:
        return f"{self.schedule_id}, version {self.number}{'' if self.published_at else ' (draft)'}"

    @cached_property
    def rates(self) -> tariff.Schedule:
        return _parsed(QuickJSONField.text_of(self.data))


class PublicGate(Gate["Adjustment"]):
    def visible_to(self, user: User) -> Self:
        return self.all()


class InForce(models.Manager["Adjustment"]):
    """Only the adjustments that stand reach bills and lists."""

    def get_queryset(self) -> PublicGate:
        return PublicGate(self.model, using=self._db).filter(stands=True)

    def visible_to(self, user: User) -> PublicGate:
        return self.get_queryset()


class Adjustment(models.Model):
    """A CRAC or DDC in percent, or a C&R dividend in mills/kWh."""

    KINDS = {"crac": "CRAC", "ddc": "DDC", "cr-dividend": "C&R dividend"}

    kind = models.CharField(max_length=20, choices=KINDS)
    value = ExactField()
    start = MonthField()
    end = MonthField()
    determination = models.ForeignKey("billing.Determination", models.PROTECT, null=True, related_name="adjustments")
    stands = models.BooleanField(default=True, help_text="False while it is replaced, and once it is withdrawn.")

    objects = InForce()
    recorded = PublicGate.as_manager()

    class Meta:
        ordering = ("start", "id")

    def __str__(self) -> str:
        return f"{self.get_kind_display()} from {self.start} to {self.end}"

    def as_input(self) -> events.Adjustment:
        return events.Adjustment(self.kind, self.value, self.start, self.end)  # type: ignore[arg-type]
