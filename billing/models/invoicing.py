"""Who bills and where to pay, and what staff note while they collect."""

from decimal import Decimal

from django.db import models

from billing.models.people import StaffGate
from rates.money import from_cents

IDENTITY = ("name", "address", "contact")
REMITTANCE = {
    "payee": "Payee",
    "bank": "Bank",
    "routing_number": "Routing number",
    "account_number": "Account number",
    "instructions": "Instructions",
}


class Biller(models.Model):
    """The biller's details as they once stood. A change adds a row, so a bill keeps those that it was issued with."""

    name = models.CharField(max_length=200)
    address = models.TextField(blank=True)
    contact = models.TextField(blank=True)
    payee = models.CharField(max_length=200, blank=True)
    bank = models.CharField(max_length=200, blank=True)
    routing_number = models.CharField(max_length=9, blank=True)
    account_number = models.CharField(max_length=40, blank=True)
    instructions = models.TextField(blank=True)
    created_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.name

    @classmethod
    def current(cls) -> "Biller | None":
        return cls.objects.order_by("pk").last()

    @classmethod
    def current_name(cls) -> str:
        """Whom customers write to. It is BPA until staff have said otherwise."""
        return str(cls.current() or "BPA")

    @property
    def details(self) -> dict[str, str]:
        return {name: getattr(self, name) for name in (*IDENTITY, *REMITTANCE)}

    @property
    def remittance(self) -> dict[str, str]:
        """Where to pay, under its labels. Empty until staff have said."""
        return {label: value for name, label in REMITTANCE.items() if (value := getattr(self, name))}


class AccountNote(models.Model):
    """A note on a customer's account, which may record a promise to pay. Only staff see it."""

    customer = models.ForeignKey("billing.Customer", models.PROTECT, related_name="account_notes")
    text = models.TextField()
    promised_cents = models.BigIntegerField(null=True)
    promised_by = models.DateField(null=True)
    author = models.CharField(max_length=150)
    date = models.DateField()

    objects = StaffGate.as_manager()

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return f"Note {self.pk}"

    @property
    def promised_amount(self) -> Decimal | None:
        return None if self.promised_cents is None else from_cents(self.promised_cents)
