"""The month so far. Nothing here is stored."""

from datetime import datetime

from billing.models import Contract
from billing.queries.inputs import gather
from billing.queries.what_if import Repriced as Repriced
from billing.queries.what_if import WhatIf as WhatIf
from billing.queries.what_if import what_if as what_if
from rates.errors import Blocked, Refused
from rates.hours import month_of
from rates.outlook import Outlook, outlook


def month_so_far(contract: Contract, now: datetime) -> Outlook:
    hour = int(now.timestamp()) // 3600
    if not contract.start <= month_of(hour) <= contract.end:
        raise Refused(f"{contract} is not in force this month.")
    gathered = gather([contract], month_of(hour))[0]
    if gathered.blocked:
        raise Blocked(gathered.blocked)
    return outlook(gathered.inputs, hour)
