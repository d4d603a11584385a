"""The installation's settings, and writes that wait for a second person."""

from decimal import Decimal

from django.db import models

from billing.models.fields import ExactField
from billing.models.people import StaffGate
from rates.money import from_cents


class Settings(models.Model):
    """A single row, which is not there until someone has chosen."""

    second_person = models.BooleanField(default=False)
    threshold_percent = ExactField(default=Decimal(25))
    threshold_cents = models.BigIntegerField(
        default=100_000_00, help_text="A bill is set apart when it moves beyond both this and the percent."
    )
    biller = models.ForeignKey("billing.Biller", models.PROTECT, null=True, related_name="+")
    updated_at = models.DateTimeField(null=True)

    objects = StaffGate.as_manager()

    def __str__(self) -> str:
        return "Settings"

    @classmethod
    def get(cls) -> "Settings":
        return cls.objects.filter(pk=1).first() or cls(pk=1)

    @property
    def chosen(self) -> bool:
        return self.updated_at is not None

    @property
    def threshold_amount(self) -> Decimal:
        return from_cents(self.threshold_cents)


class Proposal(models.Model):
    """A write that has not been made. Approving it makes it, in the name of the person who proposed it."""

    class Status(models.TextChoices):
        WAITING = "waiting"
        APPROVED = "approved"
        REJECTED = "rejected"
        WITHDRAWN = "withdrawn"

    title = models.CharField(max_length=250)
    write = models.JSONField(help_text="What was asked for, as the door that took it can ask for it again.")
    grounds = models.JSONField(help_text="Why it needs a second person.")
    effects = models.JSONField(help_text="What it would have done when it was proposed, in sentences.")
    basis = models.CharField(max_length=64, help_text="A digest of what it would record, and of what that rests on.")
    proposed_by = models.ForeignKey("billing.User", models.PROTECT, related_name="+")
    proposed_at = models.DateTimeField()

    status = models.CharField(max_length=10, choices=Status, default=Status.WAITING)
    decided_by = models.ForeignKey("billing.User", models.PROTECT, null=True, related_name="+")
    reason = models.TextField(blank=True)
    outcome = models.JSONField(default=list, help_text="What it did when it was approved, in sentences.")
    updated_at = models.DateTimeField()

    objects = StaffGate.as_manager()

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return f"{self.title}, proposal {self.pk}"

    @property
    def waits(self) -> bool:
        return self.status == self.Status.WAITING
