"""Reviewing, holding and dismissing drafts."""

from typing import Any

from django.urls import path

from portal.actions.base import Action
from portal.actions.reviews import VERDICTS
from portal.pages.base import Visit, form_page


def _as_shown(request: Visit, form: Action) -> dict[str, Any]:
    """The version on the page that the person came from or, after a refusal, the one that this page now shows."""
    came_from = request.GET.get("version") if request.method == "GET" else None
    return {"version": came_from or form.subject.version}


urlpatterns = [
    path(f"bills/<int:pk>/{word}/", form_page(action, "bills/form.html", context=_as_shown), name=f"bill-{word}")
    for word, action in VERDICTS.items()
]
