from collections.abc import Mapping
from typing import Any, ClassVar

from billing.models import Request
from billing.operations.act import Act


class Kind:
    """What sets one kind of request apart."""

    needs: ClassVar[tuple[str, ...]] = ()
    """The details that only a draft may lack."""
    words: ClassVar[tuple[str, ...]] = ()
    """Those of them that no rule reads. A form asks for them, but a program that sends outright may leave them out."""
    topic: ClassVar[tuple[str, ...]] = ()
    """The details that say what it is about."""

    def lacks(self, request: Request) -> list[str]:
        return [name for name in self.needs if request.details.get(name) in (None, "", [])]

    def is_same(self, one: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
        """Whether two sets of details are about the same thing."""
        topic = [one.get(name) for name in self.topic]
        return any(topic) and topic == [other.get(name) for name in self.topic]

    def cautions(self, act: Act, request: Request) -> list[str]:
        """What its sender should know, though it is fit to send."""
        return []

    def check(self, act: Act, request: Request) -> None:
        """Refuse a request that is not fit to send, and add to its details what staff should see beside it."""

    def stake(self, request: Request) -> int | None:
        """The most cents that can be granted as things now stand; None if it is not about money."""
        return None

    def follow(self, act: Act, request: Request) -> None:
        """What a step does to other requests, once it is saved."""

    def grant(self, act: Act, request: Request) -> None:
        """What approval does, in its own transaction."""

    def settle(self, act: Act, request: Request) -> None:
        """What a task then posts to the ledger. Doing it again must post nothing."""

    def reverse(self, act: Act, request: Request) -> None:
        """Undo a grant. The request has already gone back to the queue."""
