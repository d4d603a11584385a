"""Meters and indexes, stored a month to a row and never overwritten."""

from collections.abc import Collection, Sequence
from typing import Self

from django.db import models

from billing.models.fields import MonthField, QuickJSONField
from billing.models.people import Gate
from billing.models.retirable import Retirable, RetirableGate, Undeleted
from rates import series as rates_series
from rates.packing import GAP as GAP
from rates.packing import pack as pack
from rates.packing import unpack as unpack

NOTHING = 0
"""The version before the first, in which nothing was stored."""


class SeriesGate(RetirableGate["Series"]):
    def in_use(self) -> Self:
        return super().in_use().filter(customer__retired_on=None)

    def for_customers(self, customers: models.QuerySet) -> Self:
        """A customer's own meters, those that it subtracts, and what everyone's bills rest on: indexes and federal output."""
        subtracted = Series.objects.filter(subtracted_by__customer__in=customers).values("pk")
        return self.filter(models.Q(customer__in=customers) | models.Q(customer=None) | models.Q(pk__in=subtracted))


AllSeries = Undeleted.from_queryset(SeriesGate)


class Series(Retirable):
    class Kind(models.TextChoices):
        METER = "meter"
        INDEX = "index"

    id = models.CharField(primary_key=True, max_length=80)
    kind = models.CharField(max_length=8, choices=Kind)
    resolution = models.CharField(
        max_length=8, default="hourly", choices={"hourly": "Hourly", "daily": "Daily", "step": "Until its next value"}
    )
    customer = models.ForeignKey("billing.Customer", models.PROTECT, null=True, blank=True, related_name="meters")
    last_day = models.DateField(null=True, blank=True, help_text="For an index whose publisher is ending it.")
    settings = models.JSONField(default=dict, blank=True, help_text="How its last uploaded file was read.")
    capacity_kw = models.PositiveIntegerField(null=True, blank=True, help_text="An hour above it is suspect.")
    check_meter = models.CharField(max_length=80, blank=True, default="", help_text="A second meter on the same load.")

    objects = AllSeries()

    class Meta:
        ordering = ("id",)
        verbose_name_plural = "series"

    def __str__(self) -> str:
        return self.id

    @property
    def title(self) -> str:
        """Only the standard series have one."""
        return rates_series.TITLES.get(self.id, "")

    @property
    def is_meter(self) -> bool:
        return self.kind == self.Kind.METER

    @property
    def is_hourly(self) -> bool:
        return self.resolution == "hourly"

    @property
    def places(self) -> int:
        return rates_series.READING_PLACES if self.is_meter else rates_series.PRICE_PLACES


class SeriesMonthGate(Gate["SeriesMonth"]):
    def for_customers(self, customers: models.QuerySet) -> Self:
        return self.filter(series__in=Series.objects.for_customers(customers))

    def current(self) -> Self:
        """What is stored now. A month that was emptied is as if it had never been loaded."""
        return self.latest_versions().exclude(restores=NOTHING)

    def latest_versions(self) -> Self:
        later = SeriesMonth.objects.filter(
            series=models.OuterRef("series"), month=models.OuterRef("month"), version__gt=models.OuterRef("version")
        )
        return self.filter(~models.Exists(later))


class SeriesMonth(models.Model):
    """One version of one month of a series. The lists hold positions in the month."""

    series = models.ForeignKey(Series, models.PROTECT, related_name="months", db_index=False)
    month = MonthField(db_index=True)
    version = models.PositiveIntegerField()
    data = models.BinaryField()
    gaps = models.PositiveSmallIntegerField()
    suspect = QuickJSONField(default=list, help_text="Readings that staff have yet to accept or replace.")
    doubts = QuickJSONField(default=list, help_text="Why some are suspect, each reason with its runs of positions.")
    accepted = QuickJSONField(default=list)
    estimated = QuickJSONField(default=list)
    source = models.TextField(help_text="The file that it came from, or the reason for an estimate or acceptance.")
    restores = models.PositiveIntegerField(null=True, help_text="The version that it repeats. 0 is an empty month.")
    created_at = models.DateTimeField()

    objects = SeriesMonthGate.as_manager()

    class Meta:
        ordering = ("series_id", "month", "version")
        constraints = [models.UniqueConstraint(fields=("series", "month", "version"), name="one_row_a_version")]
        indexes = [models.Index(fields=("version",), condition=models.Q(restores=NOTHING), name="emptied_months")]

    def __str__(self) -> str:
        return f"{self.series_id} {self.month}" + (f", version {self.version}" if self.version else "")

    @property
    def is_empty(self) -> bool:
        return self.restores == NOTHING

    @property
    def values(self) -> Sequence[int | None]:
        return unpack(bytes(self.data), self.gaps)

    def why_suspect(self, positions: Collection[int]) -> list[str]:
        """The reasons that touch some positions. A negative reading or a spike speaks for itself, and has none."""
        return [
            doubt["why"]
            for doubt in self.doubts
            if any(start <= at < stop for start, stop in doubt["runs"] for at in positions)
        ]

    def as_input(self) -> rates_series.Series:
        return rates_series.Series(self.series_id, self.month, self.values, self.version)
