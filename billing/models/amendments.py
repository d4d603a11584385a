"""Changes to a contract from a month."""

from functools import cached_property
from typing import Self

from django.db import models

from billing.models.fields import MonthField
from billing.models.people import Gate, User
from rates import timeline
from rates.meters import Replacement
from rates.products import PRODUCTS, Product, product_of
from rates.schedule import FORMULA
from rates.terms import TERMS, Terms, term_named
from rates.wording import labelled_terms


class AmendmentGate(Gate["Amendment"]):
    owner = "contract__customer"

    def visible_to(self, user: User) -> Self:
        return super().visible_to(user).exclude(contract__deleted=True)

    def standing(self) -> Self:
        return self.filter(status=Amendment.Status.STANDING)


class Amendment(models.Model):
    """It is never edited or deleted: one made in error is withdrawn, and stays in the history."""

    class Origin(models.TextChoices):
        STAFF = "staff"
        BOOK = "book"
        METER = "meter", "Meter replacement"
        OUTAGE = "outage", "Outage adjustment"
        DETERMINATION = "determination"
        FILING = "filing"

    class Status(models.TextChoices):
        STANDING = "standing"
        WITHDRAWN = "withdrawn"
        REPLACED = "replaced"

    contract = models.ForeignKey("billing.Contract", models.PROTECT, related_name="amendments")
    start = MonthField()
    end = MonthField(null=True)
    reason = models.TextField()
    schedule = models.ForeignKey("billing.Schedule", models.PROTECT, null=True, related_name="+")
    product = models.CharField(max_length=40, null=True)
    terms = models.JSONField(default=dict)
    drop = models.JSONField(default=list, help_text="The terms that cease.")
    replacement = models.JSONField(null=True, help_text="Of a meter: old, new, first_day and factor.")

    origin = models.CharField(max_length=20, choices=Origin, default=Origin.STAFF)
    determination = models.ForeignKey("billing.Determination", models.PROTECT, null=True, related_name="amendments")
    request = models.ForeignKey("billing.Request", models.PROTECT, null=True, related_name="amendments")
    made_by = models.ForeignKey("billing.User", models.PROTECT, null=True, related_name="+")
    made_at = models.DateTimeField()

    status = models.CharField(max_length=10, choices=Status, default=Status.STANDING)
    withdrawn_by = models.ForeignKey("billing.User", models.PROTECT, null=True, related_name="+")
    withdrawal_reason = models.TextField(blank=True)
    updated_at = models.DateTimeField()

    objects = AmendmentGate.as_manager()

    class Meta:
        ordering = ("id",)

    def __str__(self) -> str:
        return f"Amendment of {self.contract_id} {self.span}"

    @property
    def span(self) -> str:
        if self.end == self.start:
            return f"for {self.start}"
        return f"from {self.start}" + (f" to {self.end}" if self.end else "")

    @property
    def stands(self) -> bool:
        return self.status == self.Status.STANDING

    @property
    def source(self) -> models.Model | None:
        """The determination or filing that made it."""
        return self.determination or self.request

    @cached_property
    def in_words(self) -> dict[str, str]:
        """What it changes, by label."""
        schedule, key = self.schedule or self.contract.schedule, self.product or self.contract.product
        if schedule.family == FORMULA and schedule.current:
            return self.words_under(product_of(schedule.current.rates, key))
        return self.words_under(PRODUCTS.get(key))

    def words_under(self, product: Product | None) -> dict[str, str]:
        """The same, where the product that the contract has at its start is known."""
        title = self.product and (product.name if product else self.product)
        known = product.terms if product else TERMS
        named: dict[str, str | None] = {"Schedule": self.schedule_id, "Product": title}
        named["Meter"] = self.replacement and str(Replacement.parse(self.replacement))
        return (
            {label: value for label, value in named.items() if value}
            | labelled_terms(Terms.held(self.terms), known=known)
            | {term_named(name, known).label: "ceases" for name in self.drop}
        )

    def as_input(self) -> timeline.Amendment:
        return timeline.Amendment(
            id=self.pk,
            start=self.start,
            end=self.end,
            schedule=self.schedule_id,
            product=self.product,
            terms=self.terms,
            drop=self.drop,
            replacement=Replacement.parse(self.replacement) if self.replacement else None,
        )
