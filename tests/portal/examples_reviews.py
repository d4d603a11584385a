"""A request for each thing that staff can say of a draft."""

from billing.models import Bill
from tests.portal.examples import made

BODIES = {"hold": {"note": "The meter test is due."}, "dismiss": {"reason": "Too small to send."}}


def _on_a_correction(word, after=None):
    def example(api):
        path = f"bills/{Bill.objects.corrections().filter(status='draft').first().pk}"
        if after:
            made(api, "analyst", f"{path}/{after}/", BODIES[after])
        return "analyst", f"{path}/{word}/", BODIES.get(word, {})

    return example


EXAMPLES = {
    "MarkReviewed": _on_a_correction("review"),
    "HoldDraft": _on_a_correction("hold"),
    "ReleaseDraft": _on_a_correction("release", after="hold"),
    "DismissDraft": _on_a_correction("dismiss"),
    "RestoreDraft": _on_a_correction("restore", after="dismiss"),
}
