"""The rate desk's records: determinations and RTO West scenarios."""

from functools import cached_property
from typing import Self, cast

from django.db import models

from billing.models.people import Gate, StaffGate, User
from billing.models.requests import Request
from rates.determinations import CALCULATORS
from rates.determinations.base import Calculator
from rates.rto_west import model, scenario


class DeterminationGate(Gate["Determination"]):
    def visible_to(self, user: User) -> Self:
        return super().visible_to(user).exclude(contract__deleted=True)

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
        WITHDRAWN = "withdrawn"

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
    decided_at = models.DateTimeField(null=True)
    reason = models.TextField(blank=True)
    withdrawn_by = models.ForeignKey("billing.User", models.PROTECT, null=True, related_name="+")
    withdrawn_at = models.DateTimeField(null=True)
    withdrawal_reason = models.TextField(blank=True)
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

    @property
    def replaced_by(self) -> "Determination | Request | None":
        later = self.ruling.replaced_by if hasattr(self, "ruling") else None
        return later.source if later else None

    @property
    def state(self) -> str:
        return "replaced" if self.replaced_by else self.status


class RulingGate(StaffGate):
    def standing(self) -> Self:
        return self.filter(withdrawn=False, replaced_by=None)


class Ruling(models.Model):
    """An approved determination, or a granted filing that can set terms. Their ids are the order of approval."""

    kind = models.CharField(max_length=30)
    contract = models.ForeignKey("billing.Contract", models.PROTECT, null=True, related_name="rulings")
    determination = models.OneToOneField(Determination, models.PROTECT, null=True, related_name="ruling")
    request = models.ForeignKey(Request, models.PROTECT, null=True, related_name="rulings")
    replaced_by = models.ForeignKey("self", models.PROTECT, null=True, related_name="replaces")
    withdrawn = models.BooleanField(default=False)
    in_one_sum = models.BooleanField(default=False, help_text="Version 0.1 posted its monthly true-up all at once.")

    objects = RulingGate.as_manager()

    class Meta:
        ordering = ("id",)

    def __str__(self) -> str:
        return str(self.source)

    @property
    def source(self) -> Determination | Request:
        return cast("Determination | Request", self.determination or self.request)

    @property
    def stands(self) -> bool:
        return not self.withdrawn and self.replaced_by_id is None

    @cached_property
    def inputs(self) -> Calculator | None:
        """A determination's; a filing has none."""
        return self.determination.calculator.parse(self.determination.inputs) if self.determination else None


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
