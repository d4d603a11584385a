"""No lost updates: a form carries the values that it opened with, and is merged with the record when they have moved."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from django.core import signing
from django.http import HttpRequest, QueryDict

from billing.queries.versions import changed_by, latest_event_id
from portal.actions.base import Action
from portal.pages.controls import Control, controls

OPENED = "opened"
Values = dict[str, Any]


@dataclass(frozen=True)
class Difference:
    label: str
    was: str
    now: str
    yours: str | None
    """What this person typed there, if that is something else again."""


@dataclass(frozen=True)
class Conflict:
    people: list[str]
    differences: list[Difference]


@dataclass(frozen=True)
class Sheet:
    """A form, and what to show in it."""

    form: Action
    values: Mapping[str, Any]
    opened: str = ""
    again: bool = False
    """It must be looked at again before it is saved."""
    conflict: Conflict | None = None


@dataclass(frozen=True)
class Editing:
    action: type[Action]
    request: HttpRequest
    subject: Any

    def opening(self) -> Sheet:
        form, asked = self.form(), self.request.GET.dict()
        if not (form.edits or form.basis):
            return Sheet(form, {**form.starting_values(), **asked})
        basis = self._basis({**form.starting_values(), **asked})
        stored = self._stored(basis)
        return Sheet(form, stored | asked, _sealed(basis, stored))

    def posted(self, data: QueryDict) -> Sheet:
        """Call it with the books held, so that what it finds still stands when the form is saved."""
        form = self.form(data=data)
        if not (form.edits or form.basis):
            return Sheet(form, data)
        basis = self._basis(data)
        stored = self._stored(basis)
        opened = _unsealed(data.get(OPENED))
        if opened is None:
            # A seal that cannot be read says nothing of what the person saw, so the form is shown again.
            return Sheet(form, data, _sealed(basis, stored), again=OPENED in data or "refresh" in data)
        was, typed = opened["values"], _as_typed(form, data)
        now = stored if basis == opened["basis"] else self._stored(opened["basis"])
        conflict = self._conflict(opened, now, typed) if form.edits and now != was else None
        if not conflict and stored == was and "refresh" not in data:
            return Sheet(form, data, _sealed(basis, stored))

        own = {name: value for name, value in typed.items() if name in was and value != was[name]}
        basis = {}
        for name in form.basis:
            basis |= self._basis({name: own[name] if name in own else self._starting(basis).get(name)})
        stored = self._stored(basis)
        form = self._given(basis)
        own = {name: value for name, value in _as_typed(form, data).items() if name in was and value != was[name]}
        return Sheet(form, stored | own | basis, _sealed(basis, stored), again=True, conflict=conflict)

    def form(self, **options: Any) -> Action:
        return self.action(subject=self.subject, context={"request": self.request}, **options)

    def _given(self, basis: Values) -> Action:
        data = self.request.GET.copy()
        for name, value in basis.items():
            data[name] = value
        return self.form(data=data)

    def _basis(self, values: Mapping[str, Any]) -> Values:
        return {name: str(values[name]) for name in self.action.basis if values.get(name)}

    def _starting(self, basis: Values) -> Mapping[str, Any]:
        return self._given(basis).starting_values()

    def _stored(self, basis: Values) -> Values:
        """The starting values on this basis. A field of the basis has the value that the fields before it would give it."""
        form, names = self._given(basis), self.action.basis
        values = dict(form.starting_values())
        for at, name in enumerate(names):
            values[name] = self._starting({key: basis[key] for key in names[:at] if key in basis}).get(name)
        return _as_typed(form, values)

    def _conflict(self, opened: Values, now: Values, typed: Values) -> Conflict:
        was = opened["values"]
        differences = [
            Difference(
                str(control.field.label),
                _in_words(control, was.get(name)),
                _in_words(control, now[name]),
                _in_words(control, typed[name])
                if name in typed and typed[name] not in (was.get(name), now[name])
                else None,
            )
            for control in controls(self._given(opened["basis"]), now, {})
            if (name := control.name) in now and (now[name] or None) != (was.get(name) or None)
        ]
        people = changed_by(self.subject, since=opened["event"], told_to=self.form().user) if self.subject else []
        return Conflict(people, differences)


def _sealed(basis: Values, values: Values) -> str:
    return signing.dumps({"basis": basis, "values": values, "event": latest_event_id()}, salt=OPENED, compress=True)


def _unsealed(text: Any) -> Values | None:
    try:
        return signing.loads(text, salt=OPENED) if isinstance(text, str) else None
    except signing.BadSignature:
        return None


def _as_typed(form: Action, values: Mapping[str, Any]) -> Values:
    """Stored or posted values in one shape, so that a field which was left alone compares equal."""

    def text(value: object) -> str:
        return str(value).replace("\r\n", "\n").strip()

    def typed(control: Control) -> Any:
        if control.kind == "checkbox":
            return bool(control.value)
        if control.kind == "several":
            return sorted(control.value)
        if control.kind == "meters":
            rows = ({key: text(cell) for key, cell in row.items() if cell not in (None, "")} for row in control.value)
            return [row for row in rows if row]
        return text(control.value)

    return {each.name: typed(each) for each in controls(form, values, {}) if each.kind not in ("file", "files")}


def _in_words(control: Control, value: Any) -> str:
    if control.kind == "checkbox":
        return "yes" if value else "no"
    if control.kind == "meters":
        return "; ".join(
            ", ".join(cell if key == "meter" else f"{key.replace('_', ' ')} {cell}" for key, cell in row.items())
            for row in value or ()
        )
    names = dict(control.choices)
    return ", ".join(names.get(each, each) for each in (value if isinstance(value, list) else [value or ""]))
