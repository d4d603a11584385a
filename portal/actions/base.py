"""The shape of an action."""

from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, ClassVar

from django.db.models import Model
from django.shortcuts import get_object_or_404
from django.utils import timezone
from rest_framework import serializers

from billing.models import Role, User
from billing.models.proposals import Proposal, Settings
from billing.operations import proposals
from billing.operations.act import Act, books_held
from billing.operations.trial import trial
from billing.queries.effects import Effects
from billing.queries.proposals import Watch
from portal.actions import replay
from rates.errors import Refused, nearest

ActsOn = type[Model] | None


def visible(model: type[Model], user: User, pk: object) -> Any:
    """A record that the user may see. Anyone else's is not found."""
    return get_object_or_404(model._default_manager.visible_to(user), pk=pk)  # type: ignore[attr-defined]


class Preview(dict):
    """A result to show beside the form. Nothing was stored."""


@dataclass(frozen=True)
class Waiting:
    """The result of a write that needs a second person. Only its proposal was stored."""

    proposal: Proposal


@dataclass(frozen=True)
class Attempt:
    effects: Effects
    kept: bool
    result: Any
    """None unless it was kept: what was rolled back has ids and secrets that mean nothing."""


class Action(serializers.Serializer):
    """Some fields, and the one operation that they are for."""

    title: ClassVar[str]
    button: ClassVar[str] = "Save"
    intro: ClassVar[str] = ""
    roles: ClassVar[Set[Role]]
    scope: ClassVar[str] = "write"
    acts_on: ClassVar[ActsOn] = None
    """The kind of record that the URL names, if any."""
    done: ClassVar[str] = "Saved."
    if_nothing_moves: ClassVar[str] = ""
    """In place of the usual words, where money may move later."""
    returns_to: ClassVar[str] = "home"
    """The route to go to when there is no record to show."""
    preview_button: ClassVar[str] = ""
    edits: ClassVar[bool] = False
    """Its form opens with the record's values, so saving it could undo what someone else saved meanwhile."""
    basis: ClassVar[tuple[str, ...]] = ()
    """Fields on which the other fields and their starting values depend. Each may depend on those before it."""

    def __init__(self, *args: Any, subject: Any = None, **options: Any) -> None:
        self.subject = subject
        self.warnings: list[str] = []
        self.why_it_waits: list[str] = []
        """Once it has been run or tried: why it needs a second person, if it does."""
        super().__init__(*args, **options)

    @classmethod
    def subject_for(cls, user: User, route: Mapping[str, Any]) -> Any:
        return visible(cls.acts_on, user, route["pk"]) if cls.acts_on else None

    @property
    def user(self) -> User:
        return self.context["request"].user

    @property
    def basis_names(self) -> str:
        """For a template, where `action.basis` would find a field of that name."""
        return " ".join(self.basis)

    @property
    def heading(self) -> str:
        return self.title

    @cached_property
    def previewing(self) -> bool:
        return "preview" in self.initial_data

    def grids(self) -> list[dict[str, Any]]:
        """Fields that a page lays out as tables: each has a `title`, `columns`, and `rows` of field names."""
        return []

    def starting_values(self) -> Mapping[str, Any]:
        """What the form shows at first."""
        return {}

    def may_move_money(self) -> bool:
        """False if this valid form surely moves no issued bill or balance. A page then saves it without trying it."""
        return True

    def asks_first(self, effects: Effects) -> bool:
        """Whether a page shows these effects to be confirmed."""
        return effects.moves_money or bool(self.why_it_waits)

    def confirmation(self, effects: Effects) -> str:
        """Words of its own, for the page that asks to confirm it."""
        return ""

    def done_with(self, result: Any) -> str:
        """What a page says once it is saved."""
        return self.done

    def perform(self, act: Act, data: dict[str, Any]) -> Any:
        raise NotImplementedError

    def run(self) -> Any:
        """Validate and perform. If it needs a second person, the result is `Waiting`."""
        self.is_valid(raise_exception=True)
        if not Settings.get().second_person:
            return self._performed(Act(self.user, timezone.now()))
        return self._tried(lambda effects: True)[1]

    def attempt(self, keep: Callable[[Effects], bool] = lambda effects: False) -> Attempt:
        """Run it, see what it does, and roll it back unless `keep` agrees. Either way `subject` may have been changed."""
        self.is_valid(raise_exception=True)
        kept, result, effects = self._tried(lambda effects: keep(effects()))
        return Attempt(effects(), kept, result)

    def _tried(self, keep: Callable[[Callable[[], Effects]], bool]) -> tuple[bool, Any, Callable[[], Effects]]:
        """The effects are read only if someone asks, so that long work stays in the background."""
        with books_held():
            act, watch = Act(self.user, timezone.now()), Watch.now()
            title = f"{self.title}: {self.subject}" if self.acts_on else self.title
            version = proposals.version_before(self.subject) if watch else ""
            with trial(self.user) as tried:
                result = self._performed(act)
                effects = cache(lambda: tried.effects(self.warnings))
                self.why_it_waits = proposals.grounds_to_wait(act, watch, effects)
                if not keep(effects):
                    return False, None, effects
                if not self.why_it_waits:
                    tried.keep()
                    return True, result, effects
                foreseen = effects()
            proposal = proposals.propose(
                act,
                title=title,
                write=replay.stored(self),
                version=version,
                grounds=self.why_it_waits,
                effects=foreseen,
            )
            return True, Waiting(proposal), effects

    def _performed(self, act: Act) -> Any:
        """A refusal becomes errors on the fields that it names."""
        try:
            return self.perform(act, dict(self.validated_data))
        except Refused as refusal:
            errors: dict[str, list[str]] = {}
            for fault in refusal.faults:
                key, _, complaint = fault.partition(": ")
                known = key in self.fields and complaint
                errors.setdefault(key if known else "non_field_errors", []).append(complaint if known else fault)
            raise serializers.ValidationError(errors, code="refused") from None

    def to_internal_value(self, data: Any) -> Any:
        if type(data) is dict and (unknown := [key for key in data if key not in self.fields]):
            raise serializers.ValidationError({key: [f"unknown key{nearest(key, self.fields)}"] for key in unknown})
        return super().to_internal_value(data)
