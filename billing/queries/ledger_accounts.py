"""Which account of the general ledger takes each kind of entry, and each line of a bill."""

from collections.abc import Mapping
from dataclasses import dataclass

from billing.models import Bill, Entry
from billing.models.closing import LedgerAccount

RECEIVABLES = "receivables"
LINE = "line:"
"""A line's key is this and its code."""
DEFAULTS: dict[str, str] = {
    RECEIVABLES: "Receivables",
    "payment": "Cash",
    "refund": "Cash",
    "credit": "Revenue:credits",
    "true-up": "Revenue:true_ups",
    "reimbursement": "Revenue:cr_reimbursements",
    "late-charge": "Revenue:late_charges",
    "waiver": "Revenue:late_charges_waived",
    "charge": "Revenue:other_charges",
    "allowance": "Revenue:allowances",
    "write-off": "Expense:bad_debts",
}
"""Closed months are written with these too, so one may be added but never changed."""
BILLS_READ = 200


@dataclass(frozen=True)
class Posting:
    key: str
    account: str
    default: str


def default_for(key: str) -> str:
    return f"Revenue:{key.removeprefix(LINE)}" if key.startswith(LINE) else DEFAULTS[key]


def account_for(key: str, chosen: Mapping[str, str]) -> str:
    return chosen.get(key) or default_for(key)


def chosen_accounts() -> dict[str, str]:
    return dict(LedgerAccount.objects.order_by("key").values_list("key", "account"))


def posting_of(key: str) -> Posting:
    return Posting(key, account_for(key, chosen_accounts()), default_for(key))


def postings() -> list[Posting]:
    """Every kind of entry; then the lines that have an account set, or that are on each product's latest bills."""
    chosen = chosen_accounts()
    lines = sorted(lines_in_use() | (chosen.keys() - DEFAULTS.keys()))
    return [Posting(key, account_for(key, chosen), default_for(key)) for key in (*DEFAULTS, *lines)]


def title_of(key: str, lines: Mapping[str, str]) -> str:
    """`lines` are those of `line_titles`. A line that no recent bill has is known only by its code."""
    if key.startswith(LINE):
        return lines.get(key) or f"The line with the code {key.removeprefix(LINE)}"
    return str(dict(Entry.Kind.choices).get(key, key.capitalize()))


def lines_in_use() -> set[str]:
    return set(line_titles())


def line_titles() -> dict[str, str]:
    products = Bill.objects.order_by().values_list("product", flat=True).distinct()
    latest = (Bill.objects.filter(product=each).values_list("lines", flat=True)[:BILLS_READ] for each in products)
    return {LINE + line["code"]: line["description"] for bills in latest for lines in bills for line in lines}
