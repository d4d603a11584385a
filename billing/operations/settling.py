"""Bringing a grant to the ledger in the background, and what staff can do when that fails."""

from functools import partial

from django.db import connection

from billing.models import Request
from billing.models.people import BILLERS
from billing.operations.act import Act, operation
from billing.operations.attempts import attempt, described
from billing.operations.dispatch import send_on_commit
from billing.operations.mail import Letter, tell_staff
from billing.operations.requests import flow
from rates.errors import Refused

AWAITED = {"state": Request.State.GRANTED, "settled": False, "settle_error": ""}


def work_settlement(act: Act, request_id: int) -> None:
    settle = partial(flow.settle, act, request_id=request_id)
    if connection.in_atomic_block:  # A trial must show the refusal, and not a grant with no credit.
        settle()
    elif Request.objects.filter(pk=request_id, **AWAITED).exists():
        attempt(f"settlement {request_id}", settle, partial(fail_settlement, act, request_id))


def resume_settlements(act: Act) -> None:
    for id in Request.objects.filter(**AWAITED).values_list("pk", flat=True):
        work_settlement(act, id)


@operation(frozenset())
def fail_settlement(act: Act, request_id: int, error: Exception) -> None:
    if request := Request.objects.filter(pk=request_id, **AWAITED).first():
        request.settle_error = described(error)
        request.save(update_fields=["settle_error"])
        act.log("settlement.failed", f"{request.customer_id}: {request}", after={"error": request.settle_error})
        subject = f"{request} of {request.customer} is granted, but could not be posted"
        text = f"{request.settle_error}\n\nPost it again, or reverse the grant, here:"
        key = f"unsettled-{request_id}-{act.at.timestamp()}"
        tell_staff(act, BILLERS, Letter(key, subject, text, ("request", request_id), request.customer_id))


@operation(BILLERS)
def settle_again(act: Act, *, request: Request) -> Request:
    request.refresh_from_db()
    if not request.settle_error:
        raise Refused("Only a grant that could not be posted is posted again.")
    request.settle_error = ""
    request.save(update_fields=["settle_error"])
    act.log("settlement.retried", f"{request.customer_id}: {request}")
    send_on_commit("settle_request", request.pk)
    return request
