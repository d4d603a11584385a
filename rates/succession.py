"""Rate periods: which schedule has taken the place of which."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from rates.hours import Month
from rates.schedule import Schedule


class Succession:
    """Some schedules by id. One that `succeeds` another takes over its contracts from its own start, and for good."""

    def __init__(self, schedules: Mapping[str, Schedule]) -> None:
        self.schedules = schedules
        self.successors: dict[str, list[str]] = defaultdict(list)
        for id, schedule in schedules.items():
            if schedule.succeeds:
                self.successors[schedule.succeeds].append(id)

    def after(self, id: str) -> list[str]:
        """A schedule's successors and theirs, in the order in which they take over."""
        line = [id]
        for each in line:
            line += (successor for successor in self.successors.get(each, ()) if successor not in line)
        return sorted(line[1:], key=lambda each: self.schedules[each].start)

    def before(self, id: str) -> list[str]:
        """The schedules whose contracts come to this one."""
        return [each for each in self.schedules if id in self.after(each)]

    def in_force(self, id: str, month: Month) -> str:
        """The schedule that a contract which names `id` is on in `month`. It may have ended by then."""
        begun = (each for each in reversed(self.after(id)) if self.schedules[each].start <= month)
        return next(begun, id) if id in self.successors else id

    def faults(self, id: str) -> Iterator[str]:
        """What is wrong with a schedule's place in the line."""
        schedule = self.schedules[id]
        for later in self.successors.get(id, ()):
            if later != id and self.schedules[later].start < schedule.start:
                yield f"start: cannot be after {self.schedules[later].start}, when its successor {later} starts"
        if not (earlier := schedule.succeeds):
            return
        if earlier not in self.schedules:
            yield f'succeeds: there is no published schedule "{earlier}"'
        elif earlier == id or earlier in self.after(id):
            yield f"succeeds: {earlier} is this schedule or follows it; name the one that comes before"
        elif schedule.start < self.schedules[earlier].start:
            yield f"start: cannot be before {self.schedules[earlier].start}, when {earlier}, which it succeeds, starts"
        for rival in self.successors[earlier]:
            if rival != id and self.schedules[rival].start == schedule.start:
                yield f"succeeds: {rival} already succeeds {earlier} from {schedule.start}; revise that one instead"
