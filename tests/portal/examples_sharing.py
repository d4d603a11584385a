"""A request to share a draft schedule, and one to stop."""

from tests.portal.examples import made


def _share(api):
    made(api, "rate-admin", "schedules/PF-next/unshare/", {})
    return "rate-admin", "schedules/PF-next/share/", {}


EXAMPLES = {
    "ShareDraft": _share,
    "UnshareDraft": lambda api: ("rate-admin", "schedules/PF-next/unshare/", {}),
}
