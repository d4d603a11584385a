"""A contract's forms. Each shows only the terms that the chosen product takes, with their units and help."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any, ClassVar, NoReturn

from rest_framework import serializers

from billing.models import Amendment, Contract, Customer, Schedule
from billing.models.fields import ID_PATTERN
from billing.operations.act import Act
from billing.queries.contracts import Tariffs, first_open_month, issued_in, timeline_of
from billing.queries.offers import stored_terms
from portal.actions.amendments import AmendContract, CorrectPast
from portal.actions.base import Action
from portal.actions.fields import Visible
from portal.actions.records import AddContract, EditContract
from portal.pages.month_grid import with_grid
from portal.pages.term_fields import as_shown, field_name, own_field, take_terms, term_field
from rates import schedule as tariff
from rates.eligibility import products_sold, terms_needed, terms_taken
from rates.hours import Month
from rates.products import product_of
from rates.terms import Terms
from rates.timeline import Stage


class ProductChoice(serializers.Serializer):
    customer = Visible(Customer)
    schedule = Visible(Schedule, lambda schedules: schedules.filter(current__isnull=False))
    product = serializers.ChoiceField([], help_text="Choose the schedule first.")


class WithTerms(Action):
    """An action of the API, with a field for each term in the place of its one `terms` object."""

    edits = True
    basis: ClassVar[tuple[str, ...]] = ("schedule", "product")
    notice = ""
    term_names: Mapping[str, str] = {}
    """The term that each field stands for."""
    needed: Collection[str] = ()
    """The terms that the product cannot do without."""
    by_formulas = False

    def __getitem__(self, key: str) -> NoReturn:
        """So that `action.heading` in a template is never a term of that name."""
        raise KeyError(key)

    def asked(self, name: str) -> Any:
        return getattr(self, "initial_data", {}).get(name) or self.context["request"].GET.get(name)

    def chosen(self, name: str) -> Any:
        return self.asked(name) or self.starting_values().get(name)

    def buyer(self) -> tuple[str, str]:
        """The customer's id and kind, each empty until it is known."""
        if self.subject:
            return self.subject.customer_id, self.subject.customer.kind
        id = str(self.chosen("customer"))
        known = re.fullmatch(ID_PATTERN, id) and Customer.objects.filter(pk=id).values_list("pk", "kind").first()
        return known or ("", "")

    def get_fields(self) -> dict[str, serializers.Field]:
        fields = {name: field for name, field in super().get_fields().items() if name not in ("terms", "drop")}
        fields |= {name: field for name, field in ProductChoice().get_fields().items() if name in fields}
        if (version := Tariffs().versions.get(self.chosen("schedule"))) is None:
            return fields
        rates, (customer, kind) = version.rates, self.buyer()
        offered = {key: product_of(rates, key) for key in products_sold(rates, kind)}
        sold = _what_is_sold(rates, kind, [each.name for each in offered.values()])
        fields["product"] = serializers.ChoiceField(
            [(key, each.name) for key, each in offered.items()],
            error_messages={"invalid_choice": sold.replace("{", "{{").replace("}", "}}")},
        )
        product = next(iter(offered)) if len(offered) == 1 else self.chosen("product")
        if product not in offered:
            self.notice = f"{sold} Choose one to see its terms." if offered else sold
            return fields
        return fields | self.term_fields(rates, product, customer, fields.keys())

    def term_fields(
        self, rates: tariff.Schedule, product: str, customer: str, beside: Collection[str]
    ) -> dict[str, serializers.Field]:
        row, taken = product_of(rates, product), terms_taken(rates, product)
        meters = [name for name in taken if row.terms[name].lists_meters]
        self.term_names = {field_name(name, meters, beside): name for name in taken}
        self.needed, self.by_formulas = terms_needed(rates, product), bool(row.rules)
        return {
            key: with_grid(
                own_field(row.terms[name], customer, name in row.required)
                if row.rules
                else term_field(name, customer, name in (*row.required, "iptac"))
            )
            for key, name in self.term_names.items()
        }

    def taken_terms(self, data: dict[str, Any]) -> dict[str, Any]:
        return {self.term_names[key]: value for key, value in take_terms(data, self.term_names).items()}

    def to_internal_value(self, data: Any) -> Any:
        """The address may give what the form stands on."""
        data = data.copy()
        for name in {"customer", "schedule", "product"}.intersection(self.basis):
            data.setdefault(name, self.chosen(name) or "")
        return super().to_internal_value(data)


def _what_is_sold(rates: tariff.Schedule, kind: str, names: list[str]) -> str:
    where = rates.id if rates.formulas else f"{rates.id} section I"
    if not names:
        return f"{where} offers nothing to {kind} customers. Choose another schedule."
    return f"{where} offers {f'{kind} customers ' if kind else ''}these: {'; '.join(names)}."


def _shown(terms: Mapping[str, Any]) -> dict[str, Any]:
    meters = [name for name, value in terms.items() if isinstance(value, list)]
    return {field_name(name, meters): value for name, value in as_shown(terms).items()}


class TermFields(WithTerms, EditContract):
    def starting_values(self) -> Mapping[str, Any]:
        if not (contract := self.subject):
            return {}
        held = {"schedule": contract.schedule_id, "product": contract.product}
        return {"start": contract.start, "end": contract.end, **held, **_shown(contract.terms)}

    def perform(self, act: Act, data: dict[str, Any]) -> Contract:
        terms = self.taken_terms(data)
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
        return {"start": stage.start, "schedule": stage.schedule_id, "product": stage.product, **_shown(stage.terms)}

    def perform(self, act: Act, data: dict[str, Any]) -> Amendment:
        terms, stage = self.taken_terms(data), self.stage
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
