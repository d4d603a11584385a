"""What a customer spends against its Conservation and Renewables discount."""

from decimal import Decimal

from django.db import models

from billing.models.people import Gate
from rates.conservation import CATEGORIES
from rates.money import from_cents


class SpendingGate(Gate["Spending"]):
    owner = "contract__customer"


class Spending(models.Model):
    class Status(models.TextChoices):
        RECORDED = "recorded"
        ACCEPTED = "accepted"
        DISALLOWED = "disallowed"
        WITHDRAWN = "withdrawn"

    contract = models.ForeignKey("billing.Contract", models.PROTECT, related_name="spending")
    date = models.DateField()
    category = models.CharField(max_length=20, choices=CATEGORIES)
    amount_cents = models.BigIntegerField()
    description = models.TextField()
    status = models.CharField(max_length=12, choices=Status, default=Status.RECORDED)
    reason = models.TextField(blank=True)
    updated_at = models.DateTimeField()

    objects = SpendingGate.as_manager()

    class Meta:
        ordering = ("-date", "-id")

    def __str__(self) -> str:
        return f"{self.date}: {self.description[:80]}"

    @property
    def amount(self) -> Decimal:
        return from_cents(self.amount_cents)


class AwaitedReimbursement(models.Model):
    """A contract that has a reimbursement to approve. Derived, so that no list need reconcile every contract."""

    contract = models.OneToOneField(
        "billing.Contract", models.CASCADE, primary_key=True, related_name="awaited_reimbursement"
    )
