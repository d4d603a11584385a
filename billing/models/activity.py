"""What happens under a contract besides its meters: sales, interchange movements, relief and refill."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, Self

from django.db import models
from pydantic import TypeAdapter

from billing.models.fields import ExactField, MonthField
from billing.models.people import Gate, User
from rates import events
from rates.hours import hour_ending_at
from rates.products import has_trait
from rates.traits import Trait


@cache
def _adapter(of_sales: bool) -> TypeAdapter:
    return TypeAdapter(tuple[events.Sale, ...] if of_sales else tuple[events.Movement, ...])


def rows_adapter(product: str) -> TypeAdapter:
    return _adapter(has_trait(product, Trait.SALES))


def rows_of(trait: Trait, stored: Sequence[Mapping[str, Any]]) -> tuple[Any, ...]:
    """The sales, or an account's movements. A month that was amended to another product may hold both."""
    key = "kwh" if trait is Trait.SALES else "mwh"
    return _adapter(trait is Trait.SALES).validate_python([row for row in stored if key in row])


@cache
def imbalance_adapter() -> TypeAdapter[events.Imbalance]:
    return TypeAdapter(events.Imbalance)


class Activity(models.Model):
    """One version of a month's nonfirm sales or interchange movements."""

    contract = models.ForeignKey("billing.Contract", models.PROTECT, related_name="activity", db_index=False)
    month = MonthField(db_index=True)
    version = models.PositiveIntegerField()
    rows = models.JSONField()
    passes_on = models.BooleanField(default=False, help_text="Whether any movement goes to a third party.")
    created_at = models.DateTimeField()

    class Meta:
        ordering = ("contract_id", "month", "version")
        constraints = [models.UniqueConstraint(fields=("contract", "month", "version"), name="one_activity_a_version")]


class Closing(models.Model):
    """An interchange account at a month's end, kept so that the next month need not replay the past.

    It is derived, and is deleted when anything before it changes.
    """

    contract = models.ForeignKey("billing.Contract", models.PROTECT, related_name="+", db_index=False)
    month = MonthField()
    imbalance = models.JSONField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=("contract", "month"), name="one_closing_a_month")]


class RefillGate(Gate["Refill"]):
    def visible_to(self, user: User) -> Self:
        return self.all()


class Refill(models.Model):
    """How full the coordinated system's reservoirs were on July 31."""

    year = models.PositiveSmallIntegerField(primary_key=True)
    percent = ExactField()

    objects = RefillGate.as_manager()

    class Meta:
        ordering = ("-year",)

    def __str__(self) -> str:
        return f"Refill of {self.year}"


class ReliefGate(Gate["LossRelief"]):
    def for_customers(self, customers: models.QuerySet) -> Self:
        return self.filter(models.Q(contract__customer__in=customers) | models.Q(contract=None))


class LossRelief(models.Model):
    """Return hours, named by their ends, that are excused for one contract or for everyone."""

    REASONS = {"reliability": "Reliability adjustment", "attachment-p": "Attachment P waiver"}

    reason = models.CharField(max_length=20, choices=REASONS)
    first = models.DateTimeField()
    last = models.DateTimeField()
    contract = models.ForeignKey("billing.Contract", models.PROTECT, null=True, blank=True, related_name="relief")

    objects = ReliefGate.as_manager()

    class Meta:
        ordering = ("-first", "id")

    def __str__(self) -> str:
        return f"{self.get_reason_display()} for {self.contract_id or 'everyone'}"

    def as_input(self) -> events.Relief:
        return events.Relief(self.reason, hour_ending_at(self.first), hour_ending_at(self.last))  # type: ignore[arg-type]
