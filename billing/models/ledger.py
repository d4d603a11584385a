"""Each customer's account. Entries are only ever added."""

from decimal import Decimal

from django.db import models

from billing.models.people import Gate, StaffGate
from rates.money import from_cents


class Entry(models.Model):
    """A positive amount is owed to BPA."""

    class Kind(models.TextChoices):
        BILL = "bill"
        CORRECTION = "correction"
        VOID = "void"
        CREDIT = "credit"
        TRUE_UP = "true-up", "True-up"
        REIMBURSEMENT = "reimbursement"
        PAYMENT = "payment"
        REVERSAL = "reversal"
        REFUND = "refund"
        LATE_CHARGE = "late-charge", "Late charge"
        CHARGE = "charge", "Manual charge"
        ALLOWANCE = "allowance", "Manual credit"
        WRITE_OFF = "write-off", "Write-off"
        WAIVER = "waiver", "Late charge waiver"

    customer = models.ForeignKey("billing.Customer", models.PROTECT, related_name="entries", db_index=False)
    kind = models.CharField(max_length=20, choices=Kind)
    reference = models.CharField(max_length=150)
    date = models.DateField()
    due_date = models.DateField(null=True)
    amount_cents = models.BigIntegerField()
    description = models.TextField()
    bill = models.ForeignKey("billing.Bill", models.PROTECT, null=True, related_name="entries")
    payment = models.ForeignKey(
        "self", models.PROTECT, null=True, related_name="follow_ups", help_text="What a reversal or late charge is for."
    )
    created_at = models.DateTimeField(db_index=True)

    objects = Gate.as_manager()

    class Meta:
        ordering = ("-date", "-id")
        verbose_name_plural = "entries"
        indexes = [models.Index(fields=("-date", "-id"), name="entries_by_date")]
        constraints = [models.UniqueConstraint(fields=("customer", "kind", "reference"), name="one_entry_a_reference")]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.reference}"

    @property
    def amount(self) -> Decimal:
        return from_cents(self.amount_cents)


class Allocation(models.Model):
    """The bills that a payment is for. The latest holds, and one with no parts means the oldest."""

    payment = models.ForeignKey(Entry, models.PROTECT, related_name="allocations")
    parts = models.JSONField(help_text="Pairs of a bill's id and its cents, or null for as much as it takes.")
    reason = models.TextField(blank=True)
    made_at = models.DateTimeField()

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return f"Allocation of {self.payment}"


class OpenItem(models.Model):
    """What is left of a debt. Derived from the entries, so that receivables need not replay every account.

    With no entry it is money in hand, which is negative.
    """

    customer = models.ForeignKey("billing.Customer", models.PROTECT, related_name="open_items", db_index=False)
    entry = models.OneToOneField(Entry, models.PROTECT, null=True, related_name="open_item")
    due_date = models.DateField(null=True)
    cents = models.BigIntegerField()

    objects = Gate.as_manager()

    class Meta:
        ordering = ("due_date", "id")
        indexes = [models.Index(fields=("customer", "due_date", "cents"), name="receivables")]


class Lowered(models.Model):
    """A document that credits, corrections or write-offs have reached. Derived from the entries, like an open item."""

    bill = models.OneToOneField("billing.Bill", models.PROTECT, primary_key=True, related_name="lowered")
    payable_cents = models.BigIntegerField(help_text="What they left for money to pay.")

    def __str__(self) -> str:
        return f"What is payable of bill {self.pk}"


class Restatement(models.Model):
    """An account whose late charges still stand as version 0.1 read the tariff, until staff accept the difference."""

    customer = models.OneToOneField("billing.Customer", models.PROTECT, primary_key=True, related_name="restatement")
    compared = models.BooleanField(default=False, help_text="Whether the two readings have been found to differ.")

    objects = StaffGate.as_manager()

    def __str__(self) -> str:
        return f"Late charges of {self.customer_id}"
