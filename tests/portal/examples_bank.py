"""A request for each action on the bank's credits."""

from billing.operations.bank import set_aside
from tests.support.bank import remembered_payer, waiting_credit
from tests.support.world import SYSTEM


def _waiting():
    return f"bank-credits/{waiting_credit().pk}/"


def _set_aside():
    return f"bank-credits/{set_aside(SYSTEM, credit=waiting_credit(), reason='Not ours.').pk}/"


EXAMPLES = {
    "AssignCredit": lambda api: ("analyst", _waiting() + "assign/", {"customer": "alder", "remember": True}),
    "SetCreditAside": lambda api: ("analyst", _waiting() + "set-aside/", {"reason": "Not ours."}),
    "PutCreditBack": lambda api: ("analyst", _set_aside() + "put-back/", {}),
    "ForgetAlias": lambda api: ("analyst", f"payer-aliases/{remembered_payer().pk}/forget/", {}),
}
