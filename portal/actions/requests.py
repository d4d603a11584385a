"""Making a request: a waiver, a dispute or a question."""

import re
from collections.abc import Iterator, Mapping
from datetime import datetime
from decimal import Decimal
from functools import cached_property
from typing import Any, ClassVar

from rest_framework import serializers

from billing.models import Bill, Biller, Request
from billing.models.people import MANAGERS
from billing.operations.act import Act
from billing.operations.requests import flow
from billing.operations.requests.attachments import ALLOWED
from billing.queries.credits import Credits, discounts_not_given
from billing.queries.effects import Effects
from billing.queries.losses import PenaltyEvent, penalty_events
from portal.actions.base import Action
from portal.actions.fields import MomentField, NumberField, prose
from rates.hours import PACIFIC, start_of
from rates.money import dollars, from_cents, total


def evidence() -> serializers.ListField:
    return serializers.ListField(child=serializers.FileField(), required=False, label="Evidence", help_text=ALLOWED)


class Sending(Action):
    """Whatever its sender should know about a request is shown before it goes."""

    if_nothing_moves = "Sending it moves no bill and no balance. That waits for BPA’s decision."

    def asks_first(self, effects: Effects) -> bool:
        return bool(self.warnings) or super().asks_first(effects)

    def done_with(self, result: Request) -> str:
        if result.state == Request.State.DRAFT:
            return f"{result} is saved as a draft. {Biller.current_name()} has not seen it."
        return f"{result} is sent to {Biller.current_name()}."

    def with_cautions(self, act: Act, request: Request) -> Request:
        self.warnings = flow.KINDS[request.kind].cautions(act, request) if request.sent_at else []
        return request


class MakeRequest(Sending):
    """The fields of a subclass are the request's details."""

    kind: ClassVar[Request.Kind]
    roles = MANAGERS

    @property
    def button(self) -> str:  # type: ignore[override]
        return f"Send to {Biller.current_name()}"

    @property
    def notice(self) -> str:
        """A warning for the top of the form."""
        return ""

    @property
    def about(self) -> dict[str, Any]:
        subject = self.subject
        return {"contract": subject.contract, "bill": subject} if isinstance(subject, Bill) else {"contract": subject}

    def get_fields(self) -> dict[str, serializers.Field]:
        draft = serializers.BooleanField(
            default=False,
            label="Save as a draft",
            help_text="A draft may leave out any field.",
            style={"button": True, "unfinished": True},
        )
        continues = serializers.RegexField(
            r"^(new|[0-9]{1,18})$",
            required=False,
            help_text='The id of the draft that this replaces, or "new". If left out, any draft about the same thing.',
            style={"hidden": True},
        )
        return super().get_fields() | {"files": evidence(), "draft": draft, "continues": continues}

    @cached_property
    def drafts(self) -> list[Request]:
        return flow.drafts_of(self.kind, **self.about)

    @cached_property
    def continued(self) -> Request | None:
        """The draft in the form. A bill may have several requests, so its form opens blank; a filing's opens on its draft."""
        posted = getattr(self, "initial_data", None)
        named = (self.context["request"].GET if posted is None else posted).get("continues")
        if named is None and posted is None and self.acts_on is not Bill:
            return next(iter(self.drafts), None)
        return next((each for each in self.drafts if str(each.pk) == named), None)

    def blank_values(self) -> Mapping[str, Any]:
        return {}

    def starting_values(self) -> Mapping[str, Any]:
        if not self.continued:
            return self.blank_values()
        details = self.continued.details
        moments = (name for name in details if isinstance(self.fields.get(name), MomentField))
        return details | {
            name: f"{datetime.fromisoformat(details[name]).astimezone(PACIFIC):%Y-%m-%d %H:%M %Z}" for name in moments
        }

    def to_internal_value(self, data: Any) -> Any:
        is_draft = isinstance(data, Mapping) and re.fullmatch("(?i)true|t|1|yes|y|on", str(data.get("draft")))
        if not (is_draft and "draft" in self.fields):
            return super().to_internal_value(data)
        # A copy reads it, so that a form which comes back still shows what sending needs.
        lenient = type(self)(subject=self.subject, context=self.context)
        for field in lenient.fields.values():
            field.required, field.allow_empty = False, True  # type: ignore[attr-defined]
        if type(data) is dict:
            data = {key: value for key, value in data.items() if value not in ("", None)}
        return Action.to_internal_value(lenient, data)

    def details(self, data: dict[str, Any]) -> dict[str, Any]:
        return {name: self.fields[name].to_representation(value) for name, value in data.items()}

    def perform(self, act: Act, data: dict[str, Any]) -> Any:
        return self.with_cautions(act, self.store(act, data))

    def store(self, act: Act, data: dict[str, Any]) -> Request:
        files, draft, continues = data.pop("files", ()), data.pop("draft"), data.pop("continues", "")
        return flow.save_request(
            act,
            kind=self.kind,
            details=self.details(data),
            files=files,
            draft=draft,
            continues=int(continues) if continues.isdigit() else None,
            anew=continues == "new",
            **self.about,
        )


class AboutPenalties(MakeRequest):
    """A request whose `events` field names penalty events of its bill."""

    @cached_property
    def open_events(self) -> dict[str, PenaltyEvent]:
        standing = self.subject.revisions().standing().first() or self.subject
        return {event.id: event for event in penalty_events(standing) if not event.taken}

    def get_fields(self) -> dict[str, serializers.Field]:
        fields = super().get_fields()
        if self.subject:
            events, required = self.open_events.items(), fields["events"].required
            choices = [(id, f"{event.name}: {len(event.hours)} h, {dollars(event.amount)}") for id, event in events]
            fields["events"] = serializers.MultipleChoiceField(
                choices=choices, required=required, allow_empty=not required, label="Penalty events"
            )
            if not (choices or required):
                del fields["events"]
        return fields

    def details(self, data: dict[str, Any]) -> dict[str, Any]:
        events = sorted(data.pop("events", ()))
        hours = sorted(hour for id in events for hour in self.open_events[id].hours)
        return super().details(data) | ({"events": events, "hours": hours} if events else {})


class AskForWaiver(AboutPenalties):
    title = "Ask for a waiver"
    intro = (
        "The biller may waive or reduce an FFI penalty that came from a technical fault which reasonable care could not have "
        "avoided, and which was corrected at once. It also weighs your history of penalties."
    )
    acts_on = Bill
    kind = Request.Kind.WAIVER

    events = serializers.ListField(child=serializers.CharField(), help_text="The ids of the bill's penalty events.")
    fault = prose("The technical fault", "What failed, and why care could not have prevented it.")
    found_at = MomentField(label="When it was found", help_text="Pacific time.")
    corrected_at = MomentField(label="When it was corrected", help_text="Pacific time.")
    unavoidable = serializers.BooleanField(
        default=False, label="I attest that reasonable care could not have avoided it"
    )
    corrected_at_once = serializers.BooleanField(
        default=False, label="I attest that it was corrected at once on discovery"
    )

    def get_fields(self) -> dict[str, serializers.Field]:
        fields = super().get_fields()
        if self.subject and self.open_events:
            first = start_of(min(event.hours[0] for event in self.open_events.values()))
            for name in ("found_at", "corrected_at"):
                fields[name].style = {"near": f"{first:%Y-%m-%dT%H:%M}"}
        return fields


class DisputeLine(AboutPenalties):
    title = "Dispute a line"
    intro = "The biller may grant a dispute in whole or in part, as a credit. The bill stays due meanwhile."
    acts_on = Bill
    kind = Request.Kind.DISPUTE

    line = serializers.CharField(help_text="The line's code.")
    amount = NumberField(
        label="Amount disputed ($)",
        help_text="By how much a charge is too high, or a discount too small, with no minus sign.",
    )
    events = serializers.ListField(child=serializers.CharField(), required=False, help_text="For a penalty line.")
    grounds = prose("Grounds")

    def get_fields(self) -> dict[str, serializers.Field]:
        fields = super().get_fields()
        if self.subject:
            choices = [(each["code"], "; ".join(self._about(each))) for each in self.subject.lines]
            missing = [(code, f"{name}: not given") for code, name in discounts_not_given(self.subject).items()]
            fields["line"] = serializers.ChoiceField(choices + missing)
        return fields

    @cached_property
    def _month(self) -> tuple[Credits, list[dict[str, Any]]]:
        """Its credits as it now stands, and its lines before this document."""
        return Credits(self.subject.revisions().standing().first() or self.subject), self.subject.billed_before()

    def _about(self, line: Mapping[str, Any]) -> Iterator[str]:
        (credits, before), code, amount = self._month, line["code"], Decimal(line["amount"])
        yield f"{line['description']}: {dollars(amount)}{' for the month' * self.subject.is_correction}"
        if self.subject.is_correction:
            moved = amount - total(Decimal(each["amount"]) for each in before if each["code"] == code)
            yield f"this correction moved it by {dollars(moved)}" if moved else "this correction did not move it"
        if (now := credits.bill.amounts.get(code, 0)) != amount:
            yield f"now {dollars(now)}"
        if credited := credits.on(code):
            yield f"{dollars(from_cents(credited))} is credited"
        if held := sum(cents for each, cents in credits.undecided.items() if each.details["line"] == code):
            yield f"{dollars(from_cents(held))} is in dispute"


class AskQuestion(MakeRequest):
    title = "Ask a question"
    intro = "The biller answers here and by email. A question disputes nothing, and the bill stays due."
    acts_on = Bill
    kind = Request.Kind.QUESTION

    question = prose("Question")
