"""The demo has an interchange account that outlives its contract."""

from decimal import Decimal

from billing.operations import activity, records
from portal.demo.build import Demo
from rates.events import Movement
from rates.hours import hours_of


def end_an_account_with_dollars_deferred(demo: Demo) -> None:
    """It runs for the first month alone, and is billed at July's cash-out."""
    month = demo.months[0]
    act = demo.act(day=month.last_day)
    contract = records.save_contract(
        act,
        id="basalt-interchange",
        customer="basalt",
        schedule="PNCA-IE",
        product="interchange",
        start=month,
        end=month,
        terms={"interim_payments": False},
    )
    delivered = [("demo", Movement(hour, "delivered", Decimal(50))) for hour in hours_of(month.days[9])]
    activity.record_movements(act, contract=contract, movements=delivered)
