"""What pages share: the role check, and an action as a form."""

from collections.abc import Callable, Mapping, Set
from contextlib import nullcontext
from dataclasses import replace
from datetime import date
from functools import partial, wraps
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
from billing.operations.act import books_held
from portal.actions.base import Action, Preview, Waiting
from portal.links import link_to
from portal.pages import confirming, keeping
from portal.pages.confirming import Confirmation, save_or_ask
from portal.pages.controls import Control, flat
from portal.pages.controls import controls as controls
from portal.pages.editing import Editing
from portal.pages.refusals import recover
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
                return recover(request, refusal.args, partial(view, request, **route))

        guarded.roles = roles  # type: ignore[attr-defined]
        return login_required(guarded)

    return decorate


def query(request: Visit, shape: type[serializers.Serializer]) -> dict[str, Any]:
    """The query string, validated."""
    parameters = shape(data=request.GET, context={"request": request})
    if not parameters.is_valid():
        raise Refused(*(f"{key}: {fault}" for key, faults in parameters.errors.items() for fault in faults))
    return dict(parameters.validated_data)


def form_page(
    action: type[Action],
    template: str = "form.html",
    *,
    context: Callable[[Visit, Action], Mapping[str, Any]] | None = None,
    then: Callable[[Visit, Any], HttpResponseBase] | None = None,
) -> View:
    """An action as a page. Once it is done, the user goes to the record that it made or changed."""

    def view(request: Visit, **route: Any) -> HttpResponseBase:
        def editing() -> Editing:
            return Editing(action, request, action.subject_for(request.user, route))

        errors: Any = {}
        result = effects = confirmation = None
        if request.method == "POST":
            values = keeping.posted_values(request)
            with books_held() if action.edits else nullcontext():
                sheet = editing().posted(values)
                try:
                    if lapsed := keeping.has_lapsed(request):
                        raise Refused(f"The form no longer holds {', '.join(lapsed)}. Choose it again.")
                    result, effects = (None, None) if sheet.again else save_or_ask(sheet.form)
                except serializers.ValidationError as invalid:
                    errors = invalid.detail
                except (Refused, Blocked) as refusal:
                    errors = {"non_field_errors": refusal.args}
            if effects:  # The operation may have changed its subject in memory, which no rollback undoes.
                grounds = sheet.form.why_it_waits
                sheet = replace(sheet, form=editing().form(data=values))
                confirmation = Confirmation.of(effects, sheet.form, grounds)
            elif isinstance(result, Waiting):
                keeping.let_go(request)
                messages.warning(request, "Nothing has changed yet. It is proposed, and the approvers are told.")
                return redirect(link_to(result.proposal))
            elif not errors and not sheet.again and not isinstance(result, Preview):
                keeping.let_go(request)
                return then(request, result) if then else _done(request, sheet.form, result)
        else:
            sheet = editing().opening()
        shown = _laid_out(sheet.form, sheet.values, errors, confirmation)
        shown |= {"preview": result, "sheet": sheet}
        if request.method == "POST" and "HX-Request" not in request.headers:
            _keep_files(request, shown["controls"], values, may_hold=not confirmation)
        shown |= context(request, sheet.form) if context else {}
        status = 409 if sheet.conflict else 400 if errors else 200
        return render(request, template, shown, status=200 if "HX-Request" in request.headers else status)

    view.action_class = action  # type: ignore[attr-defined]
    return page(action.roles)(view)


def _done(request: Visit, form: Action, result: Any) -> HttpResponseBase:
    messages.success(request, form.done_with(result))
    for warning in form.warnings:
        messages.warning(request, warning)
    return redirect(link_to(result) or form.returns_to)


def _keep_files(request: Visit, shown: list[Control], values: QueryDict, *, may_hold: bool) -> None:
    """A page that only asks to confirm stores nothing, so it does not hold a large file."""
    for control in (each for each in shown if each.kind in ("file", "files")):
        files = keeping.worth_keeping(values.getlist(control.name), control.errors)
        control.files = [str(file.name) for file in files]
        control.carried = keeping.keep(
            request, control.name, files, may_hold=may_hold, largest=confirming.LARGEST_FILES
        )


def _laid_out(
    form: Action, values: Mapping[str, Any], errors: Mapping[str, Any], confirmation: Confirmation | None
) -> dict[str, Any]:
    loose = {control.name: control for control in controls(form, values, errors)}
    grids = [
        grid | {"rows": {title: [loose.pop(name) for name in names] for title, names in grid["rows"].items()}}
        for grid in form.grids()
    ]
    return {
        "action": form,
        "confirmation": confirmation,
        "back": link_to(form.subject) or reverse(form.returns_to),
        "controls": [each for each in loose.values() if not each.field.style.keys() & {"button", "hidden"}],
        "buttons": [each for each in loose.values() if "button" in each.field.style],
        "grids": grids,
        "faults": flat(errors.get("non_field_errors", ())),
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
