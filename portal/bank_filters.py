"""Filter sets for the bank's credits. Each serves a list's page and its API alike."""

import django_filters as filters

from billing.models import BankCredit
from portal.filters import Searchable, by_id, changed_since, day_filter


class CreditFilter(Searchable):
    search_in = ("reference", "payer", "text", "source")
    state = filters.ChoiceFilter(label="State", choices=BankCredit.State.choices)
    since, until = day_filter("date", "gte", "From"), day_filter("date", "lte", "To")
    added_since = changed_since("created_at")


class AliasFilter(Searchable):
    search_in = ("name", "customer__name")
    customer = by_id("customer")
