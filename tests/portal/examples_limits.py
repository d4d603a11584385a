"""A request that posts a grant again."""

from unittest import mock

from billing.operations import settling
from tests.portal.examples import _approved, _proposed
from tests.support.world import SYSTEM


def _failed(api):
    path = _proposed(api)
    with mock.patch("billing.operations.dispatch.send"):
        _approved(api, path)
    settling.fail_settlement(SYSTEM, int(path.split("/")[1]), MemoryError())
    return "analyst", f"{path}settle/", {}


EXAMPLES = {"SettleAgain": _failed}
