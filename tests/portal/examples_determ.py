from tests.portal.examples import GREEN, made


def _withdraw(api):
    url = f"determinations/{made(api, 'rate-admin', 'determinations/', GREEN)}/"
    api("approver").post(url + "approve/")
    return "approver", url + "withdraw/", {"reason": "Wrong customer."}


EXAMPLES = {"WithdrawDetermination": _withdraw}
