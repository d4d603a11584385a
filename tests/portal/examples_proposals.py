"""A valid request for each action on settings and proposals."""

from tests.portal.examples import ALDER, DISCOUNT, made
from tests.support.world import command


def a_proposal(api):
    command("settings", "--second-person", "on")
    return f"proposals/{made(api, 'analyst', ALDER + 'correct/', DISCOUNT)}/"


EXAMPLES = {
    "ChangeSettings": lambda api: ("analyst", "settings/", {"threshold_percent": "50"}),
    "ApproveProposal": lambda api: ("approver", a_proposal(api) + "approve/", {}),
    "RejectProposal": lambda api: ("approver", a_proposal(api) + "reject/", {"reason": "No."}),
    "WithdrawProposal": lambda api: ("analyst", a_proposal(api) + "withdraw/", {}),
}
