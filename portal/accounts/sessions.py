"""A session's life: it is logged, it ends, and a member of staff's needs a second factor."""

import time
from collections.abc import Callable
from typing import Any

from allauth.mfa.signals import authenticator_added, authenticator_used
from allauth.mfa.utils import is_mfa_enabled
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import logout, user_logged_in
from django.dispatch import receiver
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone

from billing.models import User
from billing.operations.act import Act
from portal.accounts.rules import is_barred, needs_second_factor

Handler = Callable[[HttpRequest], HttpResponseBase]


def guard(handle: Handler) -> Handler:
    """Middleware, so that it holds for every page and for the admin."""

    def guarded(request: HttpRequest) -> HttpResponseBase:
        if not isinstance(user := request.user, User):
            return handle(request)
        session, now = request.session, int(time.time())
        idle, age = now - session.get("seen", 0), now - session.get("began", 0)
        unproven = needs_second_factor(user) and session.get("second_factor") != user.pk
        if (
            idle > settings.SESSION_IDLE_SECONDS
            or age > settings.SESSION_COOKIE_AGE
            or is_barred(user)
            or (unproven and is_mfa_enabled(user))
        ):
            logout(request)
            messages.info(request, "Your session has ended. Sign in again.")
        elif unproven and not request.path.startswith("/accounts/"):
            messages.info(request, "Staff need a second factor. Set one up to go on.")
            return redirect("mfa_activate_totp")
        elif idle > 60:  # A write a minute, not a write a page.
            session["seen"] = now
        return handle(request)

    return guarded


@receiver(user_logged_in)
def _begin(request: HttpRequest, user: User, **details: Any) -> None:
    request.session["began"] = request.session["seen"] = int(time.time())
    Act(user, timezone.now()).log("person.signed-in", user.username)


@receiver([authenticator_added, authenticator_used])
def _prove(request: HttpRequest, user: User, **details: Any) -> None:
    request.session["second_factor"] = user.pk
