"""What pages share: the role check, and an action as a form."""

from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass
from datetime import date
from functools import wraps
from typing import Any

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponseBase, QueryDict
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from rest_framework import serializers

from billing.models import Role, User
from portal.actions.base import Action, Preview
from portal.links import link_to
from rates.errors import Blocked, Refused
from rates.hours import Month

View = Callable[..., HttpResponseBase]


class Visit(HttpRequest):
    """A request from someone who has signed in."""

    user: User


def today() -> date:
    return timezone.localdate()


def page(roles: Set[Role]) -> Callable[[View], View]:
    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: Visit, **route: Any) -> HttpResponseBase:
            if not request.user.has_role(roles):
                raise PermissionDenied
            try:
                return view(request, **route)
            except (Refused, Blocked) as refusal:
                return render(request, "refused.html", {"faults": refusal.args}, status=400)

        guarded.roles = roles  # type: ignore[attr-defined]
        return login_required(guarded)

    return decorate


def query(request: Visit, shape: type[serializers.Serializer]) -> dict[str, Any]:
    """The query string, validated."""
    parameters = shape(data=request.GET, context={"request": request})
    if not parameters.is_valid():
        raise Refused(*(f"{key}: {fault}" for key, faults in parameters.errors.items() for fault in faults))
    return dict(parameters.validated_data)


@dataclass
class Control:
    """A field, ready for `parts/fields.html`."""

    name: str
    field: Any
    kind: str
    value: Any
    choices: list[tuple[str, str]]
    errors: list[str]


def controls(form: serializers.Serializer, values: Mapping[str, Any], errors: Mapping[str, Any]) -> list[Control]:
    made = []
    for name, field in sorted(
        form.fields.items(), key=lambda item: item[0] not in ("id", "email", "name", "customer", "file")
    ):
        kind, value = _kind_of(field), values.get(name)
        if value is None and not isinstance(values, QueryDict) and field.default is not serializers.empty:
            value = field.default
        if kind == "several":
            value = (
                values.getlist(name)
                if isinstance(values, QueryDict)
                else list(map(str, [value] if isinstance(value, str) else value or ()))
            )
        choices = [(str(key), str(text)) for key, text in getattr(field, "choices", {}).items()]
        made.append(Control(name, field, kind, "" if value is None else value, choices, _flat(errors.get(name, ()))))
    return made


def _flat(errors: Any) -> list[str]:
    if isinstance(errors, str):
        return [errors]
    return [text for each in (errors.values() if isinstance(errors, dict) else errors) for text in _flat(each)]


def _kind_of(field: Any) -> str:
    kinds: dict[Any, str] = {
        (serializers.ManyRelatedField, serializers.MultipleChoiceField): "several",
        (serializers.RelatedField, serializers.ChoiceField): "select",
        serializers.BooleanField: "checkbox",
        serializers.FileField: "file",
        serializers.ListField: "files",
        serializers.EmailField: "email",
    }
    plain = "textarea" if "rows" in field.style else getattr(field, "input_type", "text")
    return next((kind for classes, kind in kinds.items() if isinstance(field, classes)), plain)


def form_page(
    action: type[Action],
    template: str = "form.html",
    *,
    context: Callable[[Visit, Action], Mapping[str, Any]] | None = None,
    then: Callable[[Visit, Any], HttpResponseBase] | None = None,
) -> View:
    """An action as a page. Once it is done, the user goes to the record that it made or changed."""

    def view(request: Visit, **route: Any) -> HttpResponseBase:
        options = {"subject": action.subject_for(request.user, route), "context": {"request": request}}
        errors: Any = {}
        result = None
        if request.method == "POST":
            values: Any = request.POST.copy()
            values.update(request.FILES)
            for name in ("file", "files"):  # A browser sends an empty file field as empty text.
                if name not in request.FILES:
                    values.pop(name, None)
            form = action(data=values, **options)
            try:
                result = form.run()
            except serializers.ValidationError as invalid:
                errors = invalid.detail
            if not errors and not isinstance(result, Preview):
                return then(request, result) if then else _done(request, form, result)
        else:
            form = action(**options)
            values = {**form.starting_values(), **request.GET.dict()}
        shown = _laid_out(form, values, errors) | {"preview": result} | dict(context(request, form) if context else {})
        return render(request, template, shown, status=400 if errors and "HX-Request" not in request.headers else 200)

    view.action_class = action  # type: ignore[attr-defined]
    return page(action.roles)(view)


def _done(request: Visit, form: Action, result: Any) -> HttpResponseBase:
    messages.success(request, form.done)
    for warning in form.warnings:
        messages.warning(request, warning)
    return redirect(link_to(result) or form.returns_to)


def _laid_out(form: Action, values: Mapping[str, Any], errors: Mapping[str, Any]) -> dict[str, Any]:
    loose = {control.name: control for control in controls(form, values, errors)}
    grids = [
        grid | {"rows": {title: [loose.pop(name) for name in names] for title, names in grid["rows"].items()}}
        for grid in form.grids()
    ]
    return {
        "action": form,
        "back": link_to(form.subject) or reverse(form.returns_to),
        "controls": [each for each in loose.values() if "button" not in each.field.style],
        "buttons": [each for each in loose.values() if "button" in each.field.style],
        "grids": grids,
        "faults": _flat(errors.get("non_field_errors", ())),
        "has_errors": bool(errors),
    }


def last_month() -> Month:
    return Month.of(today()) - 1


def months_around(month: Month, first: Month, last: Month) -> dict[str, Month | None]:
    """For `parts/months.html`."""
    return {
        "month": month,
        "previous": month - 1 if month > first else None,
        "next": month + 1 if month < last else None,
    }
