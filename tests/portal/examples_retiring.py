"""Requests that delete, retire, bring back and restore."""

from tests.portal.examples import READING, SLICE, made

WHY = {"reason": "Entered by mistake."}


def _customer(api):
    made(api, "analyst", "customers/", {"id": "yew", "name": "Yew PUD", "kind": "public"})
    return "customers/yew/"


def _meter(api):
    made(api, "analyst", "series/", {"id": "spare", "kind": "meter", "customer": "alder"})
    made(api, "analyst", "series/spare/values/", READING)
    return "series/spare/"


def _contract(api):
    made(api, "analyst", "contracts/", SLICE | {"id": "extra", "customer": "alder", "terms": {"slice_percent": "1"}})
    made(api, "analyst", "runs/", {"month": "2026-04", "contracts": ["extra"]})
    return "contracts/extra/"


def _retired(api, path):
    made(api, "analyst", f"{path}retire/", WHY)
    return "analyst", f"{path}bring-back/", WHY


EXAMPLES = {
    "DeleteCustomer": lambda api: ("analyst", f"{_customer(api)}delete/", WHY),
    "DeleteMeter": lambda api: ("analyst", f"{_meter(api)}delete/", WHY),
    "DeleteContract": lambda api: ("analyst", f"{_contract(api)}delete/", WHY),
    "RetireCustomer": lambda api: ("analyst", f"{_customer(api)}retire/", WHY),
    "RetireMeter": lambda api: ("analyst", f"{_meter(api)}retire/", WHY),
    "RetireContract": lambda api: ("analyst", "contracts/alder-full-service/retire/", WHY),
    "BringBackCustomer": lambda api: _retired(api, _customer(api)),
    "BringBackMeter": lambda api: _retired(api, _meter(api)),
    "BringBackContract": lambda api: _retired(api, "contracts/alder-full-service/"),
    "RestoreVersion": lambda api: ("analyst", "series/alder-in/2026-03/restore/", WHY | {"version": 0}),
}
