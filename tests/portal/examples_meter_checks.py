"""Requests that set a meter's checks, and take an upload back."""

from billing.models import Upload
from tests.portal.examples import made


def _confirmed(api):
    path = f"uploads/{Upload.objects.filter(state='ready').first().pk}/"
    made(api, "analyst", path + "confirm/")
    return path


EXAMPLES = {
    "SetMeterChecks": lambda api: ("analyst", "series/alder-in/checks/", {"capacity_kw": 1}),
    "TakeBackUpload": lambda api: ("analyst", _confirmed(api) + "take-back/", {"reason": "The wrong file."}),
}
