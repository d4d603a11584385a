"""The rate desk's records: determinations and RTO West scenarios."""

from functools import cached_property
from typing import Self

from django.db import models

from billing.models.people import Gate, StaffGate
from rates.determinations import CALCULATORS
from rates.determinations.base import Calculator
from rates.rto_west import model, scenario


class DeterminationGate(Gate["Determination"]):
    def for_customers(self, customers: models.QuerySet) -> Self:
        """A customer's notices."""
        return self.filter(
            pk__in=Determination.concerns.through.objects.filter(customer__in=customers).values("determination")
        )


class Determination(models.Model):
    """A calculation that one person proposes. It reaches bills only when another approves it."""

    class Status(models.TextChoices):
        PROPOSED = "proposed"
        APPROVED = "approved"
        REJECTED = "rejected"

    kind = models.CharField(max_length=30)
    contract = models.ForeignKey("billing.Contract", models.PROTECT, null=True, related_name="determinations")
    inputs = models.JSONField()
    steps = models.JSONField()
    results = models.JSONField(help_text="Pairs of a name and a value.")
    status = models.CharField(max_length=10, choices=Status, default=Status.PROPOSED)
    proposed_by = models.ForeignKey("billing.User", models.PROTECT, null=True, related_name="+")
    proposed_at = models.DateTimeField()
    accepted_at = models.DateTimeField(null=True, help_text="When the customer accepted it, where it must.")
    decided_by = models.ForeignKey("billing.User", models.PROTECT, null=True, related_name="+")
    reason = models.TextField(blank=True)
    concerns = models.ManyToManyField("billing.Customer", related_name="notices")
    updated_at = models.DateTimeField()

    objects = DeterminationGate.as_manager()

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return f"{self.calculator.title}, no. {self.pk}"

    @property
    def calculator(self) -> type[Calculator]:
        return CALCULATORS[self.kind]

    @property
    def citation(self) -> str:
        return self.calculator.citation

    @property
    def awaits_consent(self) -> bool:
        return self.status == self.Status.PROPOSED and self.calculator.needs_consent and not self.accepted_at


class Scenario(models.Model):
    """A set of inputs to the RTO West model."""

    name = models.CharField(max_length=100, unique=True)
    inputs = models.JSONField()
    updated_at = models.DateTimeField()

    objects = StaffGate.as_manager()

    class Meta:
        ordering = ("id",)

    def __str__(self) -> str:
        return self.name

    @cached_property
    def results(self) -> model.CompanyRates:
        return model.company_rates(scenario.Scenario.parse(self.inputs))
