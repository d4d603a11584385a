"""A contract's forms. Each shows only the terms that the chosen product takes, with their units and help."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any, ClassVar

from rest_framework import serializers

from billing.models import Amendment, Contract, Customer, Schedule
from billing.operations.act import Act
from billing.queries.contracts import Tariffs, first_open_month, issued_in, timeline_of
from billing.queries.offers import product_names, stored_terms
from portal.actions.amendments import AmendContract, CorrectPast
from portal.actions.base import Action
from portal.actions.fields import Visible
from portal.actions.records import AddContract, EditContract
from portal.pages.term_fields import as_shown, own_field, take_terms, term_field
from rates.eligibility import terms_taken
from rates.hours import Month
from rates.products import PRODUCTS, product_of
from rates.terms import Terms
from rates.timeline import Stage


class ProductChoice(serializers.Serializer):
    customer = Visible(Customer)
    schedule = Visible(Schedule, lambda schedules: schedules.filter(current__isnull=False))

    def get_fields(self) -> dict[str, serializers.Field]:
        return super().get_fields() | {"product": serializers.ChoiceField(list(product_names().items()))}


class WithTerms(Action):
    """An action of the API, with a field for each term in the place of its one `terms` object."""

    edits = True
    basis: ClassVar[tuple[str, ...]] = ("schedule", "product")
    notice = ""
    term_names: Collection[str] = ()

    def asked(self, name: str) -> Any:
        return getattr(self, "initial_data", {}).get(name) or self.context["request"].GET.get(name)

    def chosen(self, name: str) -> Any:
        return self.asked(name) or self.starting_values().get(name)

    def get_fields(self) -> dict[str, serializers.Field]:
        fields = {name: field for name, field in super().get_fields().items() if name not in ("terms", "drop")}
        fields |= {name: field for name, field in ProductChoice().get_fields().items() if name in fields}
        version, product = Tariffs().versions.get(self.chosen("schedule")), self.chosen("product")
        if version is None:
            return fields
        offered = version.rates.products
        fields["product"] = serializers.ChoiceField(
            [
                (key, product_of(version.rates, key).name)
                for key in dict.fromkeys((*PRODUCTS, *offered))
                if key in offered
            ]
        )
        if product not in offered:
            self.notice = f"{version.schedule_id} section I offers {', '.join(offered)}. Choose one to see its terms."
            return fields
        customer = self.subject.customer_id if self.subject else self.chosen("customer")
        row, self.term_names = product_of(version.rates, product), terms_taken(version.rates, product)
        if row.rules:
            return fields | {
                name: own_field(row.terms[name], customer, name in row.required) for name in self.term_names
            }
        return fields | {name: term_field(name, customer, name in (*row.required, "iptac")) for name in self.term_names}

    def to_internal_value(self, data: Any) -> Any:
        """The address may give what the form stands on."""
        data = data.copy()
        for name in {"customer", "schedule", "product"}.intersection(self.basis):
            data.setdefault(name, self.chosen(name) or "")
        return super().to_internal_value(data)


class TermFields(WithTerms, EditContract):
    def starting_values(self) -> Mapping[str, Any]:
        if not (contract := self.subject):
            return {}
        held = {"schedule": contract.schedule_id, "product": contract.product}
        return {"start": contract.start, "end": contract.end, **held, **as_shown(contract.terms)}

    def perform(self, act: Act, data: dict[str, Any]) -> Contract:
        terms = take_terms(data, self.term_names)
        return super().perform(act, data | {"terms": terms})


class NewTermFields(TermFields, AddContract):
    title, intro = AddContract.title, AddContract.intro
    acts_on = None
    edits = False
    basis = ("customer", "schedule", "product")


class AmendmentFields(WithTerms, AmendContract):
    """It opens with what holds in its first month, and amends what the person changes."""

    basis: ClassVar[tuple[str, ...]] = ("start", "schedule", "product")

    def month_offered(self) -> Month:
        return self.subject.nearest(first_open_month(self.subject))

    def month(self, name: str) -> Month | None:
        with suppress(ValueError):
            return Month.parse(self.asked(name))
        return None

    @cached_property
    def stage(self) -> Stage:
        return timeline_of(self.subject).at(self.month("start") or self.month_offered())

    def starting_values(self) -> Mapping[str, Any]:
        stage = self.stage
        return {"start": stage.start, "schedule": stage.schedule_id, "product": stage.product, **as_shown(stage.terms)}

    def perform(self, act: Act, data: dict[str, Any]) -> Amendment:
        terms, stage = take_terms(data, self.term_names), self.stage
        was, now = Terms.held(stage.terms), Terms.held(stored_terms(terms))
        changes = {
            "schedule": data["schedule"] if data["schedule"].pk != stage.schedule_id else None,
            "product": data["product"] if data["product"] != stage.product else None,
            "terms": {name: value for name, value in terms.items() if was.get(name) != now.get(name)},
            "drop": was.given - now.given,
        }
        return super().perform(act, data | changes)


class CorrectionFields(AmendmentFields, CorrectPast):
    title, button, intro, corrects = CorrectPast.title, CorrectPast.button, CorrectPast.intro, CorrectPast.corrects
    basis = ("start", "end", "schedule", "product")

    def month_offered(self) -> Month:
        return self.subject.nearest(first_open_month(self.subject) - 1)

    @property
    def reached(self) -> int:
        return issued_in(self.subject, self.stage.start, self.month("end")).count()
