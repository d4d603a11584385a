from billing.models import Request
from billing.operations.act import Act


class Kind:
    """What sets one kind of request apart."""

    def check(self, act: Act, request: Request) -> None:
        """Refuse a request that is not fit to send, and add to its details what staff should see beside it."""

    def stake(self, request: Request) -> int | None:
        """The most cents that can be granted as things now stand; None if it is not about money."""
        return None

    def grant(self, act: Act, request: Request) -> None:
        """What approval does, in its own transaction."""

    def settle(self, act: Act, request: Request) -> None:
        """What a task then posts to the ledger. Doing it again must post nothing."""

    def reverse(self, act: Act, request: Request) -> None:
        """Undo a grant. The request has already gone back to the queue."""
