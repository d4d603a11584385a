"""Requests to write, revise and try a formula tariff."""

from portal.actions.tariffs import example_text
from tests.portal.examples import made

NEW = {"id": "NEW", "start": "2030-10", "example": "tiered"}


def revise(api):
    made(api, "rate-admin", "schedules/", NEW)
    return "rate-admin", "schedules/NEW/tariff/", {"text": example_text("cooperative")}


EXAMPLES = {
    "WriteTariff": lambda api: ("rate-admin", "schedules/", NEW),
    "ReviseTariff": revise,
    "TryTariff": lambda api: ("rate-admin", "try-tariff/", {"text": example_text("tiered")}),
}
