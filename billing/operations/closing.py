"""Closing the ledger, and setting the accounts that its journal posts to."""

import re

from django.db.models import Max

from billing.models import Entry
from billing.models.closing import Close, LedgerAccount
from billing.models.people import BILLERS
from billing.operations.act import Act, operation
from billing.queries.closing import close_of, still_open
from billing.queries.ledger_accounts import DEFAULTS, LINE, Posting, chosen_accounts, lines_in_use, posting_of
from rates.errors import Refused, nearest
from rates.hours import Month

LINE_KEY = re.compile(rf"{LINE}[A-Za-z0-9_.:-]{{1,80}}")
LONGEST_ACCOUNT = 100


@operation(BILLERS)
def close_month(act: Act, *, month: Month) -> Close:
    """Close every month through this one, for good. If it is closed already, nothing changes."""
    if month >= Month.of(act.today):
        raise Refused(f"month: {month.name} has not ended; it can be closed from {(month + 1).first_day}")
    if earlier := close_of(month):
        return earlier
    left_open = [each.text for each in still_open(month)]
    event = act.event("month.closed", month.name, after={"matters_left_open": len(left_open)})
    event.save()
    return Close.objects.create(
        month=month,
        last_entry=Entry.objects.aggregate(last=Max("pk"))["last"] or 0,
        accounts=chosen_accounts(),
        left_open=left_open,
        closed_by=event.actor,
        closed_at=act.at,
    )


@operation(BILLERS)
def set_ledger_account(act: Act, *, key: str, account: str = "") -> Posting:
    """For every month that is not closed. A blank `account` puts the default back."""
    if key not in DEFAULTS and not LINE_KEY.fullmatch(key):
        hint = nearest(key, [*DEFAULTS, *lines_in_use()])
        raise Refused(f"key: must be one of {', '.join(DEFAULTS)}, or {LINE} and a line's code{hint}")
    account, was = account.strip(), posting_of(key)
    if len(account) > LONGEST_ACCOUNT or not account.isprintable():
        raise Refused(f"account: must be one line of up to {LONGEST_ACCOUNT} characters")
    LedgerAccount.objects.filter(key=key).delete()
    if account:
        LedgerAccount.objects.create(key=key, account=account)
    if (now := posting_of(key)) != was:
        act.log("ledger-account.changed", key, before={"account": was.account}, after={"account": now.account})
    return now
