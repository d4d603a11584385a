"""Filter sets. Each serves a list's page and its API alike."""

import re
from contextlib import suppress
from functools import cached_property
from typing import Any, ClassVar

import django_filters as filters
from django import forms
from django.core.validators import RegexValidator
from django.db.models import Q, QuerySet
from django.utils import timezone

from billing.models import (
    Amendment,
    Bill,
    Contract,
    Customer,
    Delivery,
    Determination,
    Entry,
    Event,
    Request,
    Role,
    Run,
    Series,
    Spending,
    Upload,
    Webhook,
)
from billing.queries.contracts import Tariffs
from billing.queries.month import COUNTED_AS
from billing.queries.offers import product_names
from billing.queries.payment_status import OWING, PAYMENT_STATUSES, is_owed, with_payment
from billing.readers.bank.lines import folded
from portal.actions.printed import printed_month
from portal.search_words import MONTH, PRINTED_NUMBER, as_named, of_dollars, spellings, with_months_as_keys
from rates.conservation import CATEGORIES
from rates.determinations import CALCULATORS
from rates.hours import FIRST_YEAR, LAST_YEAR, Month


class MonthText(forms.CharField):
    def to_python(self, value: Any) -> Any:
        with suppress(ValueError):
            return str(printed_month(value))
        return super().to_python(value)


class MonthFilter(filters.CharFilter):
    field_class = MonthText

    def __init__(self, *args: Any, **options: Any) -> None:
        pattern = RegexValidator(rf"^{MONTH}\Z", 'Write a month like "2002-04".')
        super().__init__(*args, validators=[pattern], widget=forms.TextInput({"type": "month"}), **options)


def day_filter(field: str, lookup: str, label: str) -> filters.DateFilter:
    return filters.DateFilter(
        field, lookup, label=label, widget=forms.DateInput({"type": "date"}), validators=[_in_era]
    )


def changed_since(field: str) -> filters.IsoDateTimeFilter:
    """For polling through the API; pages do not show it."""
    return filters.IsoDateTimeFilter(field, "gte", widget=forms.HiddenInput, validators=[_in_era])


def _in_era(value: Any) -> None:
    if not FIRST_YEAR <= value.year <= LAST_YEAR:
        raise forms.ValidationError(f"Give a date from {FIRST_YEAR} to {LAST_YEAR}.", code="invalid")


class Searchable(filters.FilterSet):
    """Customers and contracts are filtered by their ids as text: a list of choices would name other people's."""

    search_in: ClassVar[tuple[str, ...]]
    for_staff: ClassVar[tuple[str, ...]] = ()
    """The filters that a customer's page does not offer."""
    q = filters.CharFilter(label="Search", method="search")

    def search(self, queryset: QuerySet, name: str, text: str) -> QuerySet:
        return queryset.filter(*map(self.holding, text.split()[:10]))

    def holding(self, word: str) -> Q:
        found = Q(*((f"{field}__icontains", word) for field in self.search_in), _connector=Q.OR)
        return found | Q(customer__among=self.called(word)) if "customer__name" in self.search_in else found

    def called(self, word: str) -> list[str]:
        """The customers whose name holds a word, whatever its accents and punctuation. A number is left as it is."""
        if not re.fullmatch(r"[\w'’.,&-]+", word) or not any(map(str.isalpha, word)):
            return []
        bare = folded(word)
        return [id for id, name in self._names if bare in name]

    @cached_property
    def _names(self) -> list[tuple[str, str]]:
        return [(id, spellings(name)) for id, name in Customer.objects.order_by().values_list("pk", "name")]


def by_id(field: str) -> filters.CharFilter:
    return filters.CharFilter(field, widget=forms.HiddenInput)


def retired_filter() -> filters.ChoiceFilter:
    def narrow(queryset: Any, name: str, value: str) -> QuerySet:
        return queryset.in_use() if value == "false" else queryset.exclude(pk__in=queryset.in_use().values("pk"))

    return filters.ChoiceFilter(label="Retired", choices=[("false", "No"), ("true", "Yes")], method=narrow)


def _with_payment(bills: QuerySet) -> Any:
    return bills if "payment_status" in bills.query.annotations else with_payment(bills, timezone.localdate())


class BillFilter(Searchable):
    search_in = ("id", "customer__name")  # Of the bill's contract.
    for_staff = ("status", "unpaid")
    month = MonthFilter()
    status = filters.ChoiceFilter(choices=Bill.Status.choices)
    payment_status = filters.ChoiceFilter(
        label="Payment", choices=[(each, each.capitalize()) for each in PAYMENT_STATUSES], method="paying"
    )
    unpaid = filters.ChoiceFilter(label="Unpaid", choices=[("true", "Yes"), ("false", "No")], method="owing")
    counted_as = filters.ChoiceFilter(
        choices=[(each, each) for each in COUNTED_AS], widget=forms.HiddenInput, method="counted"
    )
    number = filters.CharFilter(
        widget=forms.HiddenInput,
        method="numbered",
        validators=[RegexValidator(r"^[0-9]{1,18}(,[0-9]{1,18}){0,499}\Z", 'Write numbers like "12,15".')],
    )
    customer, contract = by_id("customer"), by_id("contract")
    changed_since = changed_since("updated_at")

    def paying(self, queryset: QuerySet, name: str, status: str) -> QuerySet:
        bills = self.owing(queryset, name, "true") if status in OWING else _with_payment(queryset)
        return bills.filter(payment_status=status)

    def owing(self, queryset: QuerySet, name: str, value: str) -> QuerySet:
        bills = _with_payment(queryset).issued()
        return bills.filter(is_owed() if value == "true" else ~is_owed())

    def counted(self, queryset: Any, name: str, kind: str) -> QuerySet:
        return COUNTED_AS[kind](queryset)

    def numbered(self, queryset: QuerySet, name: str, numbers: str) -> QuerySet:
        return queryset.filter(number__in=numbers.split(","))

    def search(self, queryset: QuerySet, name: str, text: str) -> QuerySet:
        return super().search(queryset, name, with_months_as_keys(PRINTED_NUMBER.sub(r"#\1", text)))

    def holding(self, word: str) -> Q:
        """A bill's whole number, month or amount, or a part of its contract's id or customer's name. Contracts are far fewer to search."""
        if amount := of_dollars(word, "amount_cents", "total_cents"):
            return amount
        if re.fullmatch(MONTH, word):
            return Q(month=word)
        contracts = list(Contract.objects.filter(super().holding(word)).order_by().values_list("pk", flat=True))
        if number := re.fullmatch("#?([0-9]{1,18})", word):
            return Q(contract__among=contracts) | Q(number=number[1])  # With a subquery, PostgreSQL reads every bill.
        # A bill keeps the name that it was issued to. The log says whose bills to look at.
        renamed = Event.objects.filter(action="customer.changed", before__name__icontains=word).order_by()
        once_so_named = Q(
            customer__among=list(renamed.values_list("subject", flat=True)), customer_name__icontains=word
        )
        return Q(contract__among=contracts) | once_so_named


class CustomerNameFilter(Searchable):
    search_in: ClassVar[tuple[str, ...]] = ("name",)

    def holding(self, word: str) -> Q:
        return super().holding(word) | Q(pk__among=self.called(word))


class CustomerFilter(CustomerNameFilter):
    search_in = ("id", "name")
    kind = filters.ChoiceFilter(choices=Customer._meta.get_field("kind").choices)
    retired = retired_filter()
    changed_since = changed_since("updated_at")


class ContractFilter(Searchable):
    search_in = ("id", "customer__name", "schedule__id")
    for_staff = ("product", "retired")
    product = filters.ChoiceFilter(choices=lambda: list(product_names().items()), method="having")
    customer, schedule = by_id("customer"), filters.CharFilter(widget=forms.HiddenInput, method="reaching")
    retired = retired_filter()
    changed_since = changed_since("updated_at")

    def having(self, queryset: Any, name: str, product: str) -> QuerySet:
        return queryset.ever(product=product)

    def reaching(self, queryset: QuerySet, name: str, schedule: str) -> QuerySet:
        return queryset.filter(pk__in=Tariffs().reaching(schedule))


class AmendmentFilter(Searchable):
    search_in = ("contract__id", "reason")
    status = filters.ChoiceFilter(choices=Amendment.Status.choices)
    contract = by_id("contract")
    changed_since = changed_since("updated_at")


class ScheduleFilter(Searchable):
    search_in = ("id", "family")


class SeriesFilter(Searchable):
    search_in = ("id", "customer__name")
    for_staff = ("retired",)
    kind = filters.ChoiceFilter(choices=Series.Kind.choices)
    retired = retired_filter()
    customer = by_id("customer")


class RunFilter(Searchable):
    search_in = ("months", "started_by__username")
    kind = filters.ChoiceFilter(choices=Run.Kind.choices)
    changed_since = changed_since("started_at")


class EventFilter(Searchable):
    search_in = ("actor", "action", "subject", "before", "after")
    actor = filters.CharFilter(label="Who")
    action = filters.CharFilter(label="What", method="begins")
    since, until = day_filter("at", "date__gte", "From"), day_filter("at", "date__lte", "To")
    changed_since = changed_since("at")

    def begins(self, events: QuerySet, name: str, value: str) -> QuerySet:
        """As it is stored, month.closed, or as it is printed, Month closed."""
        return events.filter(action__startswith=value.lower().replace(" ", ".", 1))


class NameFilter(Searchable):
    search_in = ("name",)


class DeterminationFilter(Searchable):
    search_in = ("kind", "contract__id", "results")
    for_staff = ("kind", "status")
    kind = filters.ChoiceFilter(choices=[(kind, each.title) for kind, each in CALCULATORS.items()])
    status = filters.ChoiceFilter(choices=Determination.Status.choices)
    changed_since = changed_since("updated_at")


class RequestFilter(Searchable):
    search_in = ("customer__name", "contract__id", "id")
    kind = filters.ChoiceFilter(choices=Request.Kind.choices)
    state = filters.ChoiceFilter(choices=Request.State.choices, method="in_state")
    customer, contract = by_id("customer"), by_id("contract")
    changed_since = changed_since("updated_at")

    def search(self, queryset: QuerySet, name: str, text: str) -> QuerySet:
        if (named := as_named(text, Request.Kind)) and re.fullmatch("[0-9]{1,18}", named[1]):
            return queryset.filter(kind=named[0], pk=named[1])
        return super().search(queryset, name, text)

    def holding(self, word: str) -> Q:
        return of_dollars(word, "stake_cents") or super().holding(word)

    def in_state(self, queryset: QuerySet, name: str, state: str) -> QuerySet:
        """To a customer, a request with a proposal on it is simply sent."""
        return queryset.filter(
            state__in=[each for each in Request.State if Request(state=each).state_for(self.request.user) == state]
        )


class EntryFilter(Searchable):
    search_in = ("reference", "description", "customer__name")
    kind = filters.ChoiceFilter(choices=Entry.Kind.choices)
    since, until = day_filter("date", "gte", "From"), day_filter("date", "lte", "To")
    customer = by_id("customer")
    changed_since = changed_since("created_at")

    def search(self, queryset: QuerySet, name: str, text: str) -> QuerySet:
        named = as_named(text, Entry.Kind)
        if named and (found := queryset.filter(kind=named[0], reference__iexact=named[1])).exists():
            return found
        return super().search(queryset, name, with_months_as_keys(text))

    def holding(self, word: str) -> Q:
        found = super().holding(word) | of_dollars(word, "amount_cents")
        with suppress(ValueError):
            return found | Q(description__icontains=Month.parse(word).name)
        return found


class SpendingFilter(Searchable):
    search_in = ("description",)
    category = filters.ChoiceFilter(choices=list(CATEGORIES.items()))
    status = filters.ChoiceFilter(choices=Spending.Status.choices)
    contract = by_id("contract")
    changed_since = changed_since("updated_at")


class UploadFilter(NameFilter):
    state = filters.ChoiceFilter(choices=Upload.State.choices)
    changed_since = changed_since("updated_at")


class PersonFilter(Searchable):
    search_in = ("email", "first_name")
    for_staff = ("role",)
    role = filters.ChoiceFilter(choices=Role.choices, label="Role")


class DeliveryFilter(filters.FilterSet):
    webhook = filters.NumberFilter("webhook_id", widget=forms.HiddenInput, min_value=1, max_value=2**62)
    event = filters.ChoiceFilter(choices=Webhook.Event.choices, label="Event")
    state = filters.ChoiceFilter(choices=Delivery.State.choices, label="State")
