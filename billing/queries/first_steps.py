"""How far a new installation has come, from the biller's details to its first issued bill."""

from dataclasses import dataclass

from billing.models import Bill, Biller, Contract, Schedule
from billing.queries.contracts import Tariffs
from rates import schedule as tariff
from rates.hours import Month


@dataclass(frozen=True)
class FirstSteps:
    has_biller: bool
    ended: list[tariff.Schedule]
    """The shipped schedules that have ended, with no successor that covers last month."""
    current: list[tariff.Schedule]
    """The installation's own that cover last month."""
    unpublished: list[str]
    contract: Contract | None
    draft: Bill | None
    blocked: Bill | None
    """The first bill that is blocked, while none is drafted."""

    @property
    def has_rates(self) -> bool:
        """A contract on an ended schedule bills that schedule's own months."""
        return bool(self.current or self.contract)


def first_steps(last_month: Month) -> FirstSteps | None:
    """None once a bill has been issued."""
    if Bill.objects.issued().exists():
        return None
    succession, shipped = Tariffs().succession, tariff.published()
    covering = {id: each for id, each in succession.schedules.items() if each.covers(last_month)}
    waiting = Bill.objects.waiting().without_working().order_by("month", "contract_id")
    draft = waiting.filter(status=Bill.Status.DRAFT).first()
    return FirstSteps(
        has_biller=Biller.objects.exists(),
        ended=[each for id, each in shipped.items() if succession.in_force(id, last_month) not in covering],
        current=[each for id, each in covering.items() if id not in shipped or not shipped[id].covers(last_month)],
        unpublished=list(Schedule.objects.filter(current=None).values_list("pk", flat=True)),
        contract=Contract.objects.first(),
        draft=draft,
        blocked=None if draft else waiting.filter(status=Bill.Status.BLOCKED).first(),
    )
