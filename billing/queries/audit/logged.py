"""Matching bills and entries with the events that recorded them."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from billing.models import Event


class Logged:
    """The events of some actions, each known by its action and some of the values that it names."""

    def __init__(self, actions: Iterable[str], keys: Sequence[str]) -> None:
        events = Event.objects.filter(action__in=actions).values_list("action", "subject", "after")
        self.left: Counter[tuple[str, ...]] = Counter()
        self.subjects: dict[tuple[str, ...], str] = {}
        for action, subject, after in events.iterator():
            told = (action, *(str(after.get(key)) for key in keys if isinstance(after, dict)))
            self.left[told] += 1
            self.subjects[told] = subject

    def take(self, action: str, *values: object) -> bool:
        """Whether an event says just this. Each is matched once."""
        told = (action, *map(str, values))
        self.left[told] -= 1
        return self.left[told] >= 0

    def unmatched(self) -> Iterator[str]:
        return (f"{told[0]} of {self.subjects[told]}" for told, count in self.left.items() if count > 0)
