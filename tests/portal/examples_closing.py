"""A request to close a month, and one to set an account."""

EXAMPLES = {
    "CloseMonth": lambda api: ("analyst", "closes/", {"month": "2026-04"}),
    "SetLedgerAccount": lambda api: ("analyst", "ledger-accounts/", {"key": "line:demand", "account": "4100"}),
}
