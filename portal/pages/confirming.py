"""A write that moves money is shown before it is saved, and saved only if it still does what was shown."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from billing.queries.effects import Effects
from portal.actions.base import Action

LARGEST_FILES = 8 * 2**20
"""Above this, the page does not try to carry them."""


@dataclass(frozen=True)
class Confirmation:
    effects: Effects
    changed: bool
    """The person confirmed other figures."""
    text: str
    pressed: list[str]
    """The field of the button that sent the form, which confirming must send too."""
    grounds: Sequence[str] = ()
    """Why it would wait for a second person."""

    @classmethod
    def of(cls, effects: Effects, form: Action, grounds: Sequence[str] = ()) -> "Confirmation":
        data = form.initial_data
        pressed = [name for name, field in form.fields.items() if "button" in field.style and data.get(name)]
        form.is_valid()
        return cls(effects, "seen" in data, form.confirmation(effects), pressed, grounds)


def save_or_ask(form: Action) -> tuple[Any, Effects | None]:
    """The result if it was saved, or else the effects to confirm."""
    seen = form.initial_data.get("seen")
    form.is_valid(raise_exception=True)
    if form.previewing or (seen is None and not form.may_move_money()):
        return form.run(), None
    tried = form.attempt(
        keep=lambda effects: not form.asks_first(effects) if seen is None else effects.fingerprint == seen
    )
    return (tried.result, None) if tried.kept else (None, tried.effects)
