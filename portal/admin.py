"""The admin. It saves through the same operations as every other door, and deletes nothing."""

from contextlib import nullcontext
from typing import Any

from django import forms
from django.contrib import admin
from django.core.serializers.json import DjangoJSONEncoder
from django.http import HttpRequest
from django.shortcuts import redirect
from django.template.defaultfilters import pluralize
from django.utils import timezone
from django.utils.html import format_html, format_html_join

from billing import models
from billing.models.people import RECORD_KEEPERS
from billing.operations import records
from billing.operations.act import Act, books_held
from billing.operations.proposals import grounds_to_wait
from billing.operations.trial import trial
from billing.queries.contracts import Tariffs
from billing.queries.proposals import Watch
from portal.admin_forms import Guarded
from portal.exact_json import ExactDecoder
from portal.links import link_to
from rates.errors import Refused
from rates.hours import Month
from rates.products import product_of
from rates.terms import Terms
from rates.wording import labelled_terms

MOVES_MONEY = (
    'This would move {} issued bill{}, so nothing was saved. Make the change on <a href="{}">its page in the portal</a>, '
    "which shows the dollars first."
)
NEEDS_ANOTHER = (
    '{} That needs a second person, so nothing was saved. Propose it on <a href="{}">its page in the portal</a>.'
)
TERMS_ARE_ELSEWHERE = '{}<a href="{}">Change terms on the contract’s page in the portal</a>'


class Site(admin.AdminSite):
    site_header = site_title = "Tailrace admin"

    def has_permission(self, request: HttpRequest) -> bool:
        return isinstance(request.user, models.User) and request.user.is_active and request.user.at_bpa


site = Site()


class ReadOnly(admin.ModelAdmin):
    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return site.has_permission(request)

    def has_module_permission(self, request: HttpRequest) -> bool:
        return site.has_permission(request)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return self.has_add_permission(request)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


class ThroughOperation(ReadOnly):
    form = Guarded

    def operate(self, act: Act, id: str, data: dict[str, Any]) -> None:
        raise NotImplementedError

    def has_add_permission(self, request: Any) -> bool:
        return site.has_permission(request) and request.user.has_role(RECORD_KEEPERS)

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> tuple[str, ...]:
        return ("id",) if obj else ()

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        fields = super().get_fields(request, obj)
        return (*fields, "opened") if obj and self.has_change_permission(request) else fields

    def changeform_view(self, request: HttpRequest, *args: Any, **options: Any) -> Any:
        with books_held() if request.method == "POST" else nullcontext():
            return super().changeform_view(request, *args, **options)

    def get_form(self, request: Any, *args: Any, **options: Any) -> Any:
        operate, base = self.operate, super().get_form(request, *args, **options)

        class Tried(base):  # type: ignore[valid-type, misc]
            def clean(self) -> Any:
                """Try the operation and roll it back, so that a refusal is shown on the form."""
                data = super().clean()
                self.refuse_a_lost_update(request.user)
                if self.errors:
                    return data
                try:
                    with trial(request.user) as tried:
                        act, watch = Act(request.user, timezone.now()), Watch.now()
                        operate(act, data.get("id") or self.instance.pk, data)
                        effects = tried.effects()
                        grounds = grounds_to_wait(act, watch, lambda: effects)
                except Refused as refusal:
                    raise forms.ValidationError(list(refusal.faults)) from None
                count, page = len(effects.issued_bills), link_to(self.instance) if self.instance.pk else "/"
                if grounds:
                    raise forms.ValidationError(format_html(NEEDS_ANOTHER, " ".join(grounds), page))
                if effects.moves_money:
                    raise forms.ValidationError(format_html(MOVES_MONEY, count, pluralize(count), page))
                return data

        return Tried

    def save_model(self, request: Any, obj: Any, form: Any, change: bool) -> None:
        self.operate(Act(request.user, timezone.now()), obj.pk, form.cleaned_data)


@admin.register(models.Customer, site=site)
class CustomerAdmin(ThroughOperation):
    fields = list_display = search_fields = ("id", "name", "kind")

    def operate(self, act: Act, id: str, data: dict[str, Any]) -> None:
        records.save_customer(act, id=id, name=data["name"], kind=data["kind"])


@admin.register(models.Contract, site=site)
class ContractAdmin(ThroughOperation):
    list_display = ("id", "customer", "schedule", "product", "start", "end")
    fields = (*list_display, "original_terms")
    list_filter, search_fields = ("product", "schedule"), ("id", "customer__name")

    def add_view(self, request: HttpRequest, *args: Any, **options: Any) -> Any:
        """The portal's form asks for the terms that the product takes."""
        if request.method == "GET" and self.has_add_permission(request):
            return redirect("contract-add")
        return super().add_view(request, *args, **options)

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> tuple[str, ...]:
        return (*super().get_readonly_fields(request, obj), "original_terms")

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        """A script written for release 0.1 still posts its terms as JSON."""
        return (*super().get_fields(request, obj), *(["terms"] if "terms" in request.POST else []))

    def original_terms(self, contract: models.Contract) -> str:
        if not (stored := models.Contract.objects.filter(pk=contract.pk).first()):
            return "None yet"
        rates = Tariffs().versions[stored.schedule_id].rates
        terms = Terms.held(stored.terms, by_formulas=bool(rates.formulas))
        words = labelled_terms(terms, known=product_of(rates, stored.product).terms)
        return format_html(TERMS_ARE_ELSEWHERE, format_html_join("", "{}: {}<br>", words.items()), link_to(stored))

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **options: Any) -> Any:
        return super().formfield_for_dbfield(
            db_field,
            request,
            **options | ({"decoder": ExactDecoder, "encoder": DjangoJSONEncoder} if db_field.name == "terms" else {}),
        )

    def operate(self, act: Act, id: str, data: dict[str, Any]) -> None:
        try:
            start, end = Month.parse(data["start"]), Month.parse(data["end"])
        except ValueError as error:
            raise Refused(str(error)) from None
        kept = models.Contract.objects.filter(pk=id).values_list("terms", flat=True).first()
        records.save_contract(
            act,
            id=id,
            customer=data["customer"].pk,
            schedule=data["schedule"].pk,
            product=data["product"],
            start=start,
            end=end,
            terms=data.get("terms", kept) or {},
        )
        data["terms"] = models.Contract.objects.get(pk=id).terms


@admin.register(models.Series, site=site)
class SeriesAdmin(ThroughOperation):
    fields = list_display = ("id", "kind", "resolution", "customer")
    list_filter, search_fields = ("kind",), ("id",)

    def operate(self, act: Act, id: str, data: dict[str, Any]) -> None:
        if data["kind"] == models.Series.Kind.INDEX:
            records.save_index(act, id=id, resolution=data["resolution"])
        else:
            records.save_meter(act, id=id, customer=data["customer"] and data["customer"].pk)


COLUMNS: dict[Any, tuple[str, ...]] = {
    models.Schedule: ("id", "family", "copy_of"),
    models.ScheduleVersion: ("schedule", "number", "published_at"),
    models.Adjustment: ("kind", "value", "start", "end"),
    models.SeriesMonth: ("series", "month", "version", "gaps", "source"),
    models.Bill: ("contract", "month", "revision", "status", "number", "total"),
    models.Run: ("id", "kind", "months", "started_at"),
    models.Entry: ("date", "customer", "kind", "reference", "amount"),
    models.Event: ("at", "actor", "action", "subject"),
}
for model, columns in COLUMNS.items():
    site.register(model, ReadOnly, list_display=columns)
