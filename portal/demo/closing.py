"""The accountant's side: the general ledger's accounts, and the early months closed."""

from billing.operations.closing import close_month, set_ledger_account
from portal.demo.build import Demo

ACCOUNTS = {"line:energy_hlh": "Revenue:energy", "line:energy_llh": "Revenue:energy"}


def close_early_months(demo: Demo) -> None:
    """The last three months stay open, for a visitor to close."""
    for key, account in ACCOUNTS.items():
        set_ledger_account(demo.act("analyst"), key=key, account=account)
    close_month(demo.act("approver"), month=demo.months[-4])
