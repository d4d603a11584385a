"""No lost updates in the admin."""

import json
from typing import Any

from django import forms
from django.core import signing

from billing.models import User
from billing.queries.versions import changed_by, latest_event_id

SALT = "admin opened"


class Guarded(forms.ModelForm):
    """It carries the values that it opened with, as the portal's own forms do."""

    opened = forms.CharField(widget=forms.HiddenInput, required=False)

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        stored = {name: self.initial.get(name) for name in self.fields if name != "opened"}
        self.stored = json.loads(json.dumps(stored, default=str))
        self.initial["opened"] = signing.dumps([latest_event_id(), self.stored], salt=SALT, compress=True)

    def refuse_a_lost_update(self, user: User) -> None:
        """If the record has changed, say how, and take the new values where this person changed nothing."""
        if not self.data.get("opened"):
            return
        try:
            event, was = signing.loads(self.data["opened"], salt=SALT)
        except signing.BadSignature:
            event, was = 0, {}
        shown = [name for name in self.stored if name in was or not was]
        if not (moved := [name for name in shown if self.stored[name] != was.get(name)]):
            return
        merged: Any = self.data.copy()  # type: ignore[attr-defined]
        merged["opened"], told = self.initial["opened"], []
        for name in moved:
            field = self.fields[name]
            before, now = field.prepare_value(was.get(name)), field.prepare_value(self.stored[name])
            told.append(f"{field.label} was {before}, and is now {now}.")
            if not field.has_changed(was.get(name), merged.get(name)):
                merged[name] = now
        self.data = merged
        people = " and ".join(changed_by(self.instance, since=event, told_to=user)) or "someone"
        self.add_error(
            None, [f"Nothing was saved, as {people} changed this meanwhile. Check it, then save again.", *told]
        )
