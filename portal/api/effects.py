"""`?dry_run=true` and `?seen=`: what a write would do, and saving it only if that still holds."""

import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import Any

from rest_framework import serializers
from rest_framework.exceptions import APIException, ValidationError
from rest_framework.request import Request

from billing.queries.effects import Effects
from portal.actions.fields import DayField, MonthField, NumberField
from portal.models import Token

YES_OR_NO = {"true": True, "1": True, "false": False, "0": False}
FINGERPRINT = "^[0-9a-f]{32}$"


class EffectsChanged(APIException):
    status_code = 409
    default_code = "effects_changed"
    default_detail = "What this would do has changed since you saw it, so nothing was saved; try it again with dry_run."


def trial_options(request: Request) -> tuple[bool, str | None]:
    """`dry_run` and `seen`. Whatever might have been meant as one is refused, lest it be saved for real."""
    query, body = request.query_params, request.data if isinstance(request.data, Mapping) else {}
    faults = {key: "is not known; write dry_run" for key in query if key != "dry_run" and _means_dry_run(key)}
    faults |= {key: "belongs in the URL: ?dry_run=true" for key in body if _means_dry_run(key)}
    answers = {YES_OR_NO.get(value.lower()) for value in query.getlist("dry_run")}
    if None in answers or len(answers) > 1:
        faults["dry_run"] = "must be true or false"
    seen = query.get("seen")
    if "seen" in body or (seen is not None and not re.fullmatch(FINGERPRINT, seen)):
        faults["seen"] = "must be the fingerprint that a dry run gave, in the URL"
    if faults:
        raise ValidationError({key: [fault] for key, fault in faults.items()})
    return True in answers, seen


def _means_dry_run(key: str) -> bool:
    letters = re.sub("[^a-z]", "", key.lower())
    return letters == "dry" or "dryrun" in letters or bool(get_close_matches(letters, ["dryrun"], cutoff=0.75))


class ValueChangeSerializer(serializers.Serializer):
    what = serializers.CharField()
    before, after = serializers.CharField(allow_blank=True), serializers.CharField(allow_blank=True)


class RecordChangeSerializer(serializers.Serializer):
    action = serializers.CharField(help_text="As in the event log.")
    subject = serializers.CharField(help_text="A new record has no number until it is saved.")
    changes = ValueChangeSerializer(many=True)


class OfBillSerializer(serializers.Serializer):
    contract, customer, month = serializers.CharField(), serializers.CharField(), MonthField()


class MovedDraftSerializer(OfBillSerializer):
    before, after, change = (NumberField(allow_null=True) for _ in range(3))
    was, state = (serializers.ChoiceField(["none", "draft", "blocked"]) for _ in range(2))
    reason = serializers.CharField(allow_blank=True, help_text="Why it would be blocked, or held.")


class MovedBillSerializer(OfBillSerializer):
    id = serializers.IntegerField(help_text="The bill's id, as a number.")
    number, billed = serializers.CharField(help_text="Its number, as a string."), NumberField()
    before = NumberField(allow_null=True, help_text="What its month prices at now; null if that is blocked.")
    after, change = NumberField(allow_null=True), NumberField(allow_null=True)
    correction = NumberField(allow_null=True, help_text="The correction that would wait: `after` less `billed`.")
    state = serializers.ChoiceField(["out of date", "up to date", "blocked"])
    reason = serializers.CharField(allow_blank=True)


class NewBillSerializer(OfBillSerializer):
    revision, amount, due_date = serializers.IntegerField(), NumberField(), DayField()
    kind = serializers.ChoiceField(["bill", "correction", "void"])


class MovedBalanceSerializer(serializers.Serializer):
    customer = serializers.CharField()
    before, after, change = NumberField(), NumberField(), NumberField()


class EffectsSerializer(serializers.Serializer):
    """What a write would do. Nothing was saved."""

    fingerprint = serializers.CharField(help_text="Send it as `seen` with the write.")
    moves_money = serializers.BooleanField(help_text="It would move an issued bill or a balance, or issue a bill.")
    waits = serializers.BooleanField(default=False, help_text="It would wait for a second person, and answer 202.")
    grounds = serializers.ListField(child=serializers.CharField(), default=list, help_text="Why it would wait.")
    records = RecordChangeSerializer(many=True)
    drafts = MovedDraftSerializer(many=True)
    issued_bills = MovedBillSerializer(many=True)
    new_bills = NewBillSerializer(many=True, help_text="Those that it would issue.")
    balances = MovedBalanceSerializer(many=True)
    totals = serializers.DictField(child=NumberField(), help_text="The dollars of each of the four lists.")
    warnings = serializers.ListField(child=serializers.CharField())


def effects_for(request: Request, effects: Effects, grounds: Sequence[str] = ()) -> dict[str, Any]:
    """A token that may only write is told whether money would move, and not whose or how much."""
    body = dict(EffectsSerializer(effects).data) | {"waits": bool(grounds), "grounds": grounds}
    if isinstance(request.auth, Token) and request.auth.allows("read"):
        return body
    withheld = 'Bills and balances are left out, as this token lacks the "read" scope.'
    return body | {name: [] for name in effects.totals} | {"totals": {}, "warnings": [*effects.warnings, withheld]}
