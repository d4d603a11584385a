"""An issued loss bill with two penalty events: three hours of $60, then one of $60."""

from billing.models import Request
from billing.operations.requests import flow
from rates.hours import Month
from tests.support.world import act, contract, issue, readings

JANUARY = Month(2022, 1)
FIRST, SECOND = [200, 201, 202], [300]


def penalized():
    scheduled = [{"meter": "wheeled", "loss_percent": 2}]
    terms = {"meters": ["wheeled", "back"], "scheduled": scheduled, "returned": ["back"]}
    contract("alder", "losses-in-kind", schedule="FPS-22", start="2022-01", end="2022-12", **terms)
    readings("powerdex-mid-c", JANUARY, 40)
    readings("wheeled", JANUARY, 50_000)
    readings("back", JANUARY, 1000, dict.fromkeys(FIRST + SECOND, 0))
    return issue(JANUARY, day="2022-02-05")[0]


def ask(bill, positions, user=None):
    details = {
        "hours": [JANUARY.hours[at] for at in positions],
        "fault": "A link failed.",
        "unavoidable": True,
        "corrected_at_once": True,
    }
    details |= {"found_at": "2022-01-09T10:00-08:00", "corrected_at": "2022-01-09T11:00-08:00"}
    return flow.save_request(
        act(user, "2022-02-06"), kind=Request.Kind.WAIVER, contract=bill.contract, bill=bill, details=details
    )


def grant(request, amount=None, day="2022-02-07"):
    flow.propose(act(day=day), request=request, grants=True, reason="Good cause.", amount=amount)
    return flow.approve(act(day=day), request=request)
