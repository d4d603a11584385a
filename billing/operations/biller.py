"""Keeping the biller's name, address, contact and bank details."""

import re
from collections.abc import Iterator
from itertools import cycle

from billing.models import Biller, Customer, Settings
from billing.models.invoicing import IDENTITY, REMITTANCE
from billing.models.people import BILLERS
from billing.operations.act import Act, operation
from billing.operations.mail import Letter, tell_customers
from billing.operations.records import tidy_details
from rates.errors import Refused

ABA_WEIGHTS = (3, 7, 1)
ACCOUNT = ("payee", "bank", "routing_number", "account_number")


@operation(BILLERS)
def change_biller(act: Act, **changes: str) -> Settings:
    """What is not given stays as it is. Bills that are already issued keep the details that they had."""
    settings = Settings.get()
    was = settings.biller or Biller()
    biller = Biller(**was.details | tidy_details(Biller, changes), created_at=act.at)
    if faults := list(_faults(biller)):
        raise Refused(*faults)
    if biller.details == was.details:
        return settings
    biller.save()
    settings.biller = biller
    settings.save()
    for action, names in (("biller.changed", IDENTITY), ("bank-details.changed", REMITTANCE)):
        if moved := [name for name in names if was.details[name] != biller.details[name]]:
            before, after = ({name: each.details[name] for name in moved} for each in (was, biller))
            act.log(action, settings, before=before, after=after)
    if biller.remittance != was.remittance:
        _tell(act, biller, was)
    return settings


def _faults(biller: Biller) -> Iterator[str]:
    if not biller.name:
        yield "name: is required"
    if any(biller.details[name] for name in ACCOUNT):
        yield from (f"{name}: is needed with the other bank details" for name in ACCOUNT if not biller.details[name])
    if biller.routing_number and not re.fullmatch("[0-9]{9}", biller.routing_number):
        yield "routing_number: must be nine digits"
    elif sum(int(digit) * weight for digit, weight in zip(biller.routing_number, cycle(ABA_WEIGHTS))) % 10:
        yield "routing_number: its check digit does not match, so a digit is mistyped; compare it with the bank's letter"
    if not re.fullmatch("([0-9A-Za-z][0-9A-Za-z -]*)?", biller.account_number):
        yield "account_number: must be digits and letters, with spaces or dashes if you wish"


def _tell(act: Act, biller: Biller, was: Biller) -> None:
    """The letter holds no account, so that nobody learns to take one from an email."""
    subject = f"{biller} has {'changed' if was.remittance else 'published'} its bank details"
    text = (
        "Sign in to see where to pay. Before you change your records, confirm the details by telephone, "
        "on a number that you already hold."
    )
    customers = Customer.objects.values_list("pk", flat=True)
    tell_customers(act, (Letter(f"bank-details-{biller.pk}", subject, text, ("home",), id) for id in customers))
