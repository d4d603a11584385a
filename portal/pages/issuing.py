"""Issuing: the page shows each figure, and then issues those figures and no others."""

from dataclasses import dataclass, replace
from typing import Any

from django.contrib import messages
from django.core import signing
from django.http import HttpResponseBase, QueryDict
from django.shortcuts import redirect, render
from django.urls import reverse
from rest_framework.exceptions import ValidationError

from billing.models.proposals import Settings
from billing.operations.act import books_held
from billing.queries.effects import Effects
from billing.queries.reviews import Candidate, amount_of, candidates
from portal.actions.runs import Issuing
from portal.links import link_to
from portal.pages.base import View, Visit, page, today
from portal.pages.controls import controls, flat
from rates.errors import Refused
from rates.payment import due_date

SEEN, TICKED = "seen", "tick"
TYPED = ("month", "through", "contracts", "issue_date")


@dataclass(frozen=True)
class Offer:
    """What a person is asked to confirm."""

    plain: list[Candidate]
    apart: list[Candidate]
    """Each is issued only if it is ticked."""
    left_out: list[Candidate]
    effects: Effects

    @property
    def figures(self) -> dict[str, Any]:
        effects, totals = self.effects, self.effects.totals
        return {
            "plain_total": amount_of(self.plain),
            "apart_total": amount_of(self.apart),
            "total": amount_of(self.plain + self.apart),
            "following": totals["balances"] - totals["new_bills"],
            "effects": replace(effects, new_bills=[], drafts=[]),
            "totals": totals,
        }


def issuing_page(action: type[Issuing]) -> View:
    def view(request: Visit, **route: Any) -> HttpResponseBase:
        subject, posted = action.subject_for(request.user, route), request.method == "POST"
        values = request.POST if posted else request.GET
        form = action(data=_typed(values), subject=subject, context={"request": request})
        shown: dict[str, Any] = {"action": form, "back": link_to(subject) or reverse("home")}
        errors: Any = {}
        try:
            if posted and form.is_valid(raise_exception=True):
                form.shown = _confirmed(values)
                if form.shown:
                    run = form.run()
                    messages.success(request, form.done)
                    return redirect(link_to(run))
                shown |= _asking(form, values)
        except ValidationError as invalid:
            errors = invalid.detail
        except Refused as refusal:
            errors = {"non_field_errors": refusal.faults}
        shown |= {
            "controls": controls(form, values, errors),
            "version": values.get("version") or (subject.version if subject else ""),
            "faults": flat(errors.get("non_field_errors", ())),
            "has_errors": bool(errors),
        }
        template = "runs/confirm.html" if "offer" in shown else "bills/form.html"
        return render(request, template, shown, status=400 if errors else 200)

    view.action_class = action  # type: ignore[attr-defined]
    return page(action.roles)(view)


def _typed(values: QueryDict) -> QueryDict:
    typed = QueryDict(mutable=True)
    for name in filter(values.get, TYPED):
        typed.setlist(name, values.getlist(name))
    return typed


def _confirmed(values: QueryDict) -> dict[int, str] | None:
    """The versions to issue. None unless this is the confirmation of the same months, contracts and date."""
    try:
        sealed = signing.loads(values.get(SEEN, ""), salt=SEEN)
    except signing.BadSignature:
        return None
    if "redate" in values or sealed["typed"] != _typed(values).urlencode():
        return None
    ticked = {id: sealed["apart"][id] for id in values.getlist(TICKED) if id in sealed["apart"]}
    return {int(id): version for id, version in (sealed["plain"] | ticked).items()}


def _asking(form: Issuing, values: QueryDict) -> dict[str, Any]:
    none_ticked = form.shown is not None
    offer = _offer(form, opened=values.get("version"))
    sealed = {
        "typed": _typed(values).urlencode(),
        "plain": {each.bill.pk: each.version for each in offer.plain},
        "apart": {each.bill.pk: each.version for each in offer.apart},
    }
    day = form.validated_data.get("issue_date", today())
    return offer.figures | {
        "offer": offer,
        "seen": signing.dumps(sealed, salt=SEEN, compress=True),
        "typed": [(name, each) for name, each in _typed(values).lists() if name != "issue_date"],
        "typed_day": form.validated_data.get("issue_date", ""),
        "redated": SEEN in values and not none_ticked,
        "none_ticked": none_ticked,
        "day": day,
        "due": due_date(day),
        "settings": Settings.get(),
    }


def _offer(form: Issuing, opened: str | None) -> Offer:
    """`opened` is the version of one bill whose page the person came from. If it has moved, it needs a tick."""
    with books_held():
        drafts = candidates(*form.span(form.validated_data))
        ready = [each for each in drafts if each.ready]
        form.shown = {each.bill.pk: each.version for each in ready}
        effects = form.attempt().effects
    if not ready:
        reasons = (f"{each.bill.contract_id}, {each.bill.month}: {each.bill.hindrance}" for each in drafts[:10])
        raise Refused("There is no draft that can be issued.", *reasons)
    apart = {each.bill.pk for each in ready if each.apart or (opened and opened != each.version)}
    return Offer(
        plain=[each for each in ready if each.bill.pk not in apart],
        apart=[each for each in ready if each.bill.pk in apart],
        left_out=[each for each in drafts if not each.ready],
        effects=effects,
    )
