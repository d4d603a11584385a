"""A valid request for each action of the API, in the demo region as of May 2026.

An example takes the API of each role, does what must come first, and gives the role, path and body.
A value of `(name, bytes)` in a body is a file.
"""

from billing import models
from billing.queries.losses import penalty_events
from rates.hours import MONTH_NAMES

ALDER = "contracts/alder-full-service/"
HOUR = "2026-03-03 10:00"
NOTE = ("note.txt", b"What happened.")
PAYMENT = {"customer": "elkhorn", "date": "2026-05-19", "amount": "1000", "reference": "W-1"}
SPENDING = {"date": "2026-03-03", "category": "weatherization", "amount": "10", "description": "Insulation"}
DENSITY = {"year": 2025, "resells": True, "passes_through": True, "certified": True, "retail_mills": "60"}
DENSITY |= {"bpa_cost_mills": "30", "retail_kwh": "200", "plant": "10", "consumers": "29", "miles": "10"}
GREEN = {
    "kind": "green",
    "contract": "alder-full-service",
    "inputs": {"cost_mills": "31", "kwh": 9, "start": "2026-03"},
}
RELIEF = {"reason": "reliability", "first": "2026-03-01 01:00", "last": "2026-03-31 01:00"}
READING = {"hour_ending": HOUR, "value": "80000", "reason": "Read by eye"}
READINGS = ("readings.csv", b"hour_ending,kWh\n2026-03-03T10:00-08:00,80000\n")
WEBHOOK = {"url": "https://hooks.invalid/", "events": ["bill.issued"]}
DISCOUNT = {"start": "2026-03", "reason": "Agreed.", "terms": {"ldd_percent": "2"}}
SLICE = {"schedule": "PF-demo", "product": "slice", "start": "2025-05", "end": "2029-09"}


def made(api, role, path, body=None):
    answer = api(role).post(path, body)
    assert answer.status_code < 300, answer.text
    return answer.json().get("id")


def _first(model, **wanted):
    return model.objects.filter(**wanted).order_by("pk").first().pk


def _bill(contract, month):
    return models.Bill.objects.get(contract=contract, month=month, revision=0)


def _waiver(api):
    bills = models.Bill.objects.issued().filter(contract="alder-losses-in-kind")
    bill, event = next((bill, event) for bill in bills for event in penalty_events(bill) if not event.taken)
    body = {"events": [event.id], "fault": "The link failed.", "found_at": HOUR, "corrected_at": HOUR}
    return "manager", f"bills/{bill.pk}/waiver/", body | {"unavoidable": True, "corrected_at_once": True}


def _dispute(**more):
    body = {"line": "demand", "amount": "100", "grounds": "Too high."}
    return "manager", f"bills/{_bill('alder-full-service', '2026-03').pk}/dispute/", body | more


def _request(api, **more):
    return f"requests/{made(api, *_dispute(**more))}/"


def _proposed(api):
    path = _request(api)
    made(api, "analyst", path + "propose/", {"decision": "grant", "reason": "So it is."})
    return path


def _meld(api):
    inputs = {"stepped_kw": 1, "five_year_kw": 1, "sent": "2026-01-01", "start": "2026-04"}
    body = {"kind": "meld", "contract": "alder-full-service", "inputs": inputs}
    return "manager", f"determinations/{made(api, 'rate-admin', 'determinations/', body)}/accept/", {}


def _refund(api):
    made(api, "analyst", "payments/", PAYMENT | {"amount": "90000000"})
    return "analyst", "refunds/", PAYMENT | {"reference": "Back"}


def _suspects(api):
    made(api, "analyst", "series/alder-in/values/", READING | {"value": "-5"})
    return "analyst", "series/alder-in/2026-03/accept/", {"reason": "It ran backwards."}


def _resend(api):
    made(api, "analyst", "payments/", PAYMENT)
    return "analyst", f"deliveries/{_first(models.Delivery)}/resend/", {}


def _scenario(api):
    record = models.Scenario.objects.first()
    return "analyst", f"scenarios/{record.pk}/", {"name": "Renamed", "inputs": record.inputs}


def _person():
    return f"people/{_first(models.User, username='viewer')}/"


def _spending():
    return f"spending/{_first(models.Spending, contract='alder-full-service')}/"


def _upload():
    return f"uploads/{_first(models.Upload, state='ready')}/"


def _determination(api):
    return f"determinations/{made(api, 'rate-admin', 'determinations/', GREEN)}/"


def _approved(api, path):
    made(api, "approver", path + "approve/")
    return path


def _reimbursement(api):
    for item in models.Spending.objects.filter(contract="basalt-full-service"):
        made(api, "analyst", f"spending/{item.pk}/review/", {"decision": "accept"})
    return "analyst", "contracts/basalt-full-service/reimburse/", {}


# fmt: off
EXAMPLES = {
    "AddCustomer": lambda api: ("analyst", "customers/", {"id": "new", "name": "New", "kind": "public"}),
    "EditCustomer": lambda api: ("analyst", "customers/alder/", {"name": "Alder Power", "kind": "public"}),
    "AddContract": lambda api: (
        "analyst", "contracts/", {"id": "new", "customer": "vetch", "schedule": "NF-demo", "product": "nonfirm",
                                  "start": "2026-06", "end": "2026-07", "terms": {}}),
    "EditContract": lambda api: ("analyst", "contracts/camas-slice/", SLICE | {"terms": {"slice_percent": "0.9"}}),
    "AdjustDemand": lambda api: ("analyst", ALDER + "outage/", {"month": "2026-03", "kw": "1000", "reason": "A storm"}),
    "AmendContract": lambda api: ("analyst", ALDER + "amend/", DISCOUNT | {"start": "2026-06"}),
    "CorrectPast": lambda api: ("analyst", ALDER + "correct/", DISCOUNT),
    "WithdrawAmendment": lambda api: (
        "analyst", f"amendments/{made(api, 'analyst', ALDER + 'correct/', DISCOUNT)}/withdraw/", {"reason": "A slip."}),
    "ReplaceMeter": lambda api: (
        "analyst", ALDER + "replace-meter/",
        {"old": "alder-in", "new": "alder-new", "first_day": "2026-05-10", "reason": "It failed."}),
    "EndIndex": lambda api: ("analyst", "series/np15/end/", {"last_day": "2027-01-31"}),
    "StartNextPeriod": lambda api: (
        "rate-admin", "schedules/PF-next/next/", {"id": "PF-new", "start": "2029-10", "end": "2034-09"}),
    "AddSeries": lambda api: ("analyst", "series/", {"id": "new", "kind": "meter", "customer": "alder"}),
    "EnterValue": lambda api: ("analyst", "series/alder-in/values/", READING),
    "AcceptSuspects": _suspects,
    "Estimate": lambda api: (
        "analyst", "series/juniper-in/2026-04/estimate/", {"method": "like-days", "reason": "The meter was out."}),
    "StartUpload": lambda api: ("analyst", "uploads/", {"file": READINGS, "series": "alder-in", "confirm": "true"}),
    "CorrectUpload": lambda api: ("analyst", _upload() + "settings/", {"series": "juniper-in", "unit": "kW"}),
    "ConfirmUpload": lambda api: ("analyst", _upload() + "confirm/", {}),
    "DiscardUpload": lambda api: ("analyst", _upload() + "discard/", {}),
    "StartRun": lambda api: ("analyst", "runs/", {"month": "2026-05"}),
    "IssueMonth": lambda api: ("analyst", "runs/issue/", {"month": "2026-04"}),
    "IssueBill": lambda api: ("analyst", f"bills/{_first(models.Bill, revision=1, status='draft')}/issue/", {}),
    "VoidBill": lambda api: ("analyst", f"bills/{_bill('camas-slice', '2026-03').pk}/void/", {"reason": "Not theirs."}),
    "CopySchedule": lambda api: (
        "rate-admin", "schedules/PF-02/copy/", {"id": "PF-new", "start": "2040-10", "end": "2045-09"}),
    "ReviseSchedule": lambda api: ("rate-admin", "schedules/PF-next/draft/", {"figures": {"load_variance": "0.9"}}),
    "PasteTables": lambda api: (
        "rate-admin", "schedules/PF-next/paste/",
        {"text": "Month,demand\n" + "".join(f"{name},2\n" for name in MONTH_NAMES)}),
    "PublishSchedule": lambda api: ("rate-admin", "schedules/PF-next/publish/", {}),
    "DiscardDraft": lambda api: ("rate-admin", "schedules/PF-next/discard/", {}),
    "Propose": lambda api: ("rate-admin", "determinations/", GREEN),
    "Calculate": lambda api: ("rate-admin", "determinations/calculate/", GREEN),
    "Approve": lambda api: ("approver", _determination(api) + "approve/", {}),
    "WithdrawDetermination": lambda api: (
        "approver", _approved(api, _determination(api)) + "withdraw/", {"reason": "Wrong customer."}),
    "Reject": lambda api: ("approver", _determination(api) + "reject/", {"reason": "No."}),
    "Accept": _meld,
    "AddScenario": lambda api: ("analyst", "scenarios/", {"name": "New", "copy_of": _first(models.Scenario)}),
    "EditScenario": _scenario,
    "AskForWaiver": _waiver,
    "DisputeLine": lambda api: _dispute(files=NOTE),
    "SendRequest": lambda api: ("manager", _request(api, draft=True) + "send/", {}),
    "AddToRequest": lambda api: ("manager", _request(api) + "add/", {"files": NOTE}),
    "WithdrawRequest": lambda api: ("manager", _request(api) + "withdraw/", {}),
    "AskForMore": lambda api: ("analyst", _request(api) + "ask/", {"text": "Why?"}),
    "ProposeDecision": lambda api: ("analyst", _request(api) + "propose/", {"decision": "deny", "reason": "No."}),
    "ApproveDecision": lambda api: ("approver", _proposed(api) + "approve/", {}),
    "ReverseGrant": lambda api: ("analyst", _approved(api, _proposed(api)) + "reverse/", {"reason": "A slip."}),
    "ApproveReimbursement": _reimbursement,
    "SendBack": lambda api: ("approver", _proposed(api) + "send-back/", {"text": "Look again."}),
    "RecordSpending": lambda api: ("manager", ALDER + "spending/", SPENDING),
    "UploadSpending": lambda api: (
        "manager", ALDER + "spending/upload/",
        {"file": ("spent.csv", f"{','.join(SPENDING)}\n{','.join(SPENDING.values())}\n".encode())}),
    "WithdrawSpending": lambda api: ("manager", _spending() + "withdraw/", {}),
    "ReviewSpending": lambda api: ("analyst", _spending() + "review/", {"decision": "accept"}),
    "SendForecast": lambda api: ("manager", ALDER + "forecast/", {"year": 2027, "kwh": "900000000"}),
    "FileReport": lambda api: (
        "manager", ALDER + "report/", {"report": "interim", "year": 2025, "basis": "certified", "plan": "Spend more."}),
    "FileDensity": lambda api: ("manager", ALDER + "ldd/", DENSITY),
    "PreviewDensity": lambda api: ("manager", ALDER + "ldd/preview/", DENSITY),
    "RecordMovement": lambda api: (
        "analyst", "contracts/garnet-interchange/movements/", {"hour_ending": HOUR, "movement": "delivered", "mwh": "5"}),
    "RecordSale": lambda api: (
        "analyst", "contracts/vetch-nonfirm/sales/", {"hour_ending": HOUR, "kwh": "5000", "rate": "standard", "mills": "9"}),
    "UploadActivity": lambda api: (
        "analyst", "contracts/garnet-interchange/upload/",
        {"file": ("moved.csv", b"hour_ending,movement,mwh,loaned\n2026-03-03T10:00-08:00,delivered,5,false\n")}),
    "RecordRefill": lambda api: ("analyst", "refills/", {"year": 2025, "percent": "90"}),
    "RecordRelief": lambda api: ("analyst", "relief/", RELIEF),
    "WithdrawRelief": lambda api: ("analyst", f"relief/{made(api, 'analyst', 'relief/', RELIEF)}/withdraw/", {}),
    "RecordPayment": lambda api: ("analyst", "payments/", PAYMENT),
    "UploadPayments": lambda api: (
        "analyst", "payments/upload/",
        {"file": ("bank.csv", f"{','.join(PAYMENT)}\n{','.join(PAYMENT.values())}\n".encode())}),
    "ReversePayment": lambda api: (
        "analyst", f"entries/{_first(models.Entry, kind='payment')}/reverse/", {"reason": "It bounced."}),
    "MovePayment": lambda api: (
        "analyst", f"entries/{made(api, 'analyst', 'payments/', PAYMENT)}/move/",
        {"bill": _bill("elkhorn-full-service", "2026-03").number, "reason": "Their advice says so."}),
    "Charge": lambda api: ("analyst", "customers/alder/charge/", {"amount": "250", "reason": "A meter test."}),
    "Allow": lambda api: ("analyst", "customers/alder/credit/", {"amount": "250", "reason": "Goodwill."}),
    "WriteOff": lambda api: (
        "analyst", f"entries/{_bill('elkhorn-full-service', '2026-03').entries.get().pk}/write-off/", {"reason": "Lost."}),
    "Waive": lambda api: ("analyst", f"entries/{_first(models.Entry, kind='late-charge')}/waive/", {"reason": "Once."}),
    "RecordRefund": _refund,
    "Invite": lambda api: ("manager", "people/", {"email": "new@tests.example", "role": "viewer", "customers": ["alder"]}),
    "ChangeAccess": lambda api: ("manager", _person(), {"role": "manager", "active": True, "customers": ["alder"]}),
    "InviteAgain": lambda api: ("manager", _person() + "invite/", {}),
    "MakeToken": lambda api: ("viewer", "tokens/", {"name": "New", "scopes": ["read"]}),
    "RevokeToken": lambda api: (
        "viewer", f"tokens/{made(api, 'viewer', 'tokens/', {'name': 'Old', 'scopes': ['read']})}/revoke/", {}),
    "AddWebhook": lambda api: ("analyst", "webhooks/", WEBHOOK),
    "ChangeWebhook": lambda api: ("analyst", f"webhooks/{_first(models.Webhook)}/", WEBHOOK | {"active": False}),
    "Resend": _resend,
}
# fmt: on
