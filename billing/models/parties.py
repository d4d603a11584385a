"""Customers and their contracts."""

from collections.abc import Collection
from typing import Any, Self, get_args

from django.db import models
from django.db.models.fields.json import KT
from django.db.models.functions import Cast

from billing.models.amendments import Amendment
from billing.models.fields import MonthField, QuickJSONField
from billing.models.retirable import Retirable, RetirableGate, Undeleted
from billing.models.tariffs import Schedule, ScheduleVersion
from rates import inputs
from rates.hours import Month
from rates.products import keys_with, product_of
from rates.schedule import FORMULA, CustomerKind
from rates.terms import Terms
from rates.traits import Trait

BILLING_DETAILS = ("address", "contacts", "purchase_order")


class CustomerGate(RetirableGate["Customer"]):
    owner = "pk"


Customers = Undeleted.from_queryset(CustomerGate)


class Customer(Retirable):
    id = models.CharField(primary_key=True, max_length=80)
    name = models.CharField(max_length=200)
    kind = models.CharField(max_length=20, choices=[(kind, kind.capitalize()) for kind in get_args(CustomerKind)])
    address = models.TextField(blank=True, default="", help_text="The billing address.")
    contacts = models.TextField(blank=True, default="", help_text="One to a line.")
    purchase_order = models.CharField(max_length=80, blank=True, default="")
    updated_at = models.DateTimeField()

    objects = Customers()

    class Meta:
        ordering = ("name", "id")

    def __str__(self) -> str:
        return self.name

    @property
    def billing_details(self) -> dict[str, str]:
        return {name: getattr(self, name) for name in BILLING_DETAILS}


class ContractGate(RetirableGate["Contract"]):
    def ever(self, **held: Any) -> Self:
        """Those whose original terms, or a standing amendment, name such a `product`, `schedule` or `terms`."""
        amended = Amendment.objects.standing().filter(**held).values("contract")
        return self.filter(models.Q(**held) | models.Q(pk__in=amended))

    def ever_with(self, trait: Trait) -> Self:
        """Those that may ever have a product with this trait. Their timelines say when."""
        return self.ever_built_in(keys_with(trait))

    def ever_built_in(self, products: Collection[str]) -> Self:
        """A formula product may share a key, but comes to the built-in one only where such a schedule succeeds formulas."""
        built_in = Schedule.objects.exclude(family=FORMULA)
        current = ScheduleVersion.objects.filter(pk__in=built_in.values("current"))
        succeeded = current.annotate(earlier=Cast(KT("data__succeeds"), models.CharField())).filter(
            earlier__in=Schedule.objects.filter(family=FORMULA).values("pk")
        )
        amended = Amendment.objects.standing().filter(schedule__in=built_in).values("contract")
        reached = models.Q(schedule__in=built_in) | models.Q(pk__in=amended) | models.Q(models.Exists(succeeded))
        return self.ever(product__in=products).filter(reached)


Contracts = Undeleted.from_queryset(ContractGate)


class Contract(Retirable):
    """Its schedule, product and terms are the original ones. `queries.contracts` gives those of each month."""

    id = models.CharField(primary_key=True, max_length=80)
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="contracts")
    schedule = models.ForeignKey("billing.Schedule", models.PROTECT, related_name="contracts")
    product = models.CharField(max_length=40)
    start = MonthField()
    end = MonthField()
    agreed_end = MonthField(null=True, editable=False, help_text="While it is retired: the end that it had before.")
    terms = QuickJSONField(default=dict, blank=True)
    subtracts = models.ManyToManyField(
        "billing.Series",
        blank=True,
        related_name="subtracted_by",
        help_text="Other customers' meters that it reads in any month. Derived from its terms, as amended.",
    )
    shared_before = QuickJSONField(
        default=dict,
        editable=False,
        help_text="Delivery meters that version 0.1 let it share with another contract, each with a first and last day.",
    )
    updated_at = models.DateTimeField()

    objects = Contracts()

    class Meta:
        ordering = ("id",)

    def __str__(self) -> str:
        return self.id

    @property
    def product_name(self) -> str:
        version = self.schedule.current
        return product_of(version.rates, self.product).name if version else self.product

    def nearest(self, month: Month) -> Month:
        """The contract's month that is closest to `month`."""
        return max(self.start, min(month, self.end))

    def as_input(self) -> inputs.Contract:
        terms = Terms.held(self.terms, by_formulas=self.schedule.family == FORMULA)
        return inputs.Contract(self.id, self.product, self.start, self.end, terms)
