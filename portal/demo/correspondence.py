"""A question and its answer, a dispute that came by letter, and a draft that is not finished."""

from billing.models import Bill, Request
from billing.operations.requests import flow
from portal.demo.build import Demo


def correspond(demo: Demo) -> None:
    bills = Bill.objects.issued().filter(month=demo.months[-2], revision=0)
    alder, camas = bills.get(contract="alder-full-service"), bills.get(contract="camas-block")

    asked = {"question": "Our own peak came in the evening. Why was demand billed on another hour?"}
    question = flow.save_request(
        demo.act("manager"), kind=Request.Kind.QUESTION, contract=alder.contract, bill=alder, details=asked
    )
    answer = "Demand is your load in the hour of BPA's system peak. Open the demand line to see that hour."
    flow.answer(demo.act("analyst"), request=question, text=answer)

    flow.save_request(
        demo.act("manager"),
        kind=Request.Kind.DISPUTE,
        contract=alder.contract,
        bill=alder,
        details={"line": "demand", "grounds": "We are waiting for the meter's test report."},
        draft=True,
    )
    flow.enter_letter(
        demo.act("analyst"),
        kind=Request.Kind.DISPUTE,
        contract=camas.contract,
        bill=camas,
        details={"line": "demand", "amount": "1500.00", "grounds": "The mill's step in our block was to begin later."},
        received_on=demo.today,
    )
