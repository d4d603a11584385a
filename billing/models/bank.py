"""Money that the bank says came in, and the names under which customers pay."""

from decimal import Decimal
from functools import cache
from typing import Self

from django.db import models
from django.db.models.functions import Coalesce

from billing.models.ledger import Entry
from billing.models.people import StaffGate
from rates.money import dollars, from_cents


class CreditGate(StaffGate["BankCredit"]):
    def with_state(self) -> Self:
        """Adds `left_cents` and `state`."""
        state = models.Case(
            models.When(left_cents=0, then=models.Value(BankCredit.State.APPLIED.value)),
            models.When(set_aside="", then=models.Value(BankCredit.State.WAITING.value)),
            default=models.Value(BankCredit.State.SET_ASIDE.value),
        )
        return self.annotate(left_cents=_left_cents()).annotate(state=state)


@cache
def _left_cents() -> models.Expression:
    """A payment that is void from its own day takes nothing; one that bounced does."""
    void = Entry.objects.filter(kind=Entry.Kind.REVERSAL, payment=models.OuterRef("pk"), date=models.OuterRef("date"))
    payments = Entry.objects.filter(~models.Exists(void), bank_credits=models.OuterRef("pk")).order_by()
    paid = payments.values("bank_credits").annotate(cents=models.Sum("amount_cents")).values("cents")
    return models.F("amount_cents") + Coalesce(models.Subquery(paid), 0, output_field=models.BigIntegerField())


class Credits(models.Manager.from_queryset(CreditGate)):  # type: ignore[misc]
    def get_queryset(self) -> CreditGate:
        return super().get_queryset().with_state()


class BankCredit(models.Model):
    """One credit, however many files told of it. It is on no account until it becomes a payment."""

    class State(models.TextChoices):
        WAITING = "waiting"
        APPLIED = "applied"
        SET_ASIDE = "set-aside", "Set aside"

    date = models.DateField(db_index=True)
    amount_cents = models.BigIntegerField()
    reference = models.TextField(blank=True, help_text="The bank's.")
    payer = models.TextField(blank=True)
    text = models.TextField(blank=True)
    account = models.TextField(blank=True, help_text="The bank account that it came into, if the file says.")
    balance_cents = models.BigIntegerField(null=True, help_text="That account's running balance, if the file says.")
    layout = models.CharField(max_length=40, help_text="The format, and for a table a digest of its headings.")
    source = models.TextField(help_text="The file that first told of it, and the place there.")
    doubt = models.TextField(blank=True, help_text="Why it was left for staff.")
    set_aside = models.TextField(blank=True, help_text="Why it is no customer's payment.")
    payments = models.ManyToManyField(Entry, related_name="bank_credits")
    created_at = models.DateTimeField()

    objects = Credits()

    left_cents: int
    state: str

    class Meta:
        ordering = ("-date", "-id")

    def __str__(self) -> str:
        return f"Credit of {dollars(self.amount)} on {self.date}"

    @property
    def amount(self) -> Decimal:
        return from_cents(self.amount_cents)

    @property
    def left(self) -> Decimal:
        """What is on no account."""
        return from_cents(self.left_cents)


class PayerAlias(models.Model):
    name = models.CharField(max_length=200, unique=True, help_text="In lower case, with no accents or punctuation.")
    customer = models.ForeignKey("billing.Customer", models.CASCADE, related_name="aliases")

    objects = StaffGate.as_manager()

    class Meta:
        ordering = ("name",)
        verbose_name_plural = "payer aliases"

    def __str__(self) -> str:
        return self.name
