"""Our choices within allauth."""

import secrets
from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from allauth.core import context as current
from allauth.mfa.adapter import DefaultMFAAdapter
from django.contrib.sites.shortcuts import get_current_site
from django.core.exceptions import ValidationError
from django.db import transaction
from django.http import HttpRequest
from django.utils import timezone

from billing.operations.act import Act
from billing.operations.mail import Letter, queue
from billing.sealing import seal, unseal
from portal.accounts.people import password_page
from portal.accounts.rules import is_barred, needs_second_factor
from rates.errors import Refused

UNREADABLE = (
    "Your second factor was stored under a key that is no longer set. Tell the operator, or ask for a new invitation."
)
RESET = (
    "Someone asked to reset the password of {login} at Tailrace. If it was not you, do nothing. "
    "Otherwise choose a new one at this link within three days."
)


class AccountAdapter(DefaultAccountAdapter):
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def pre_login(self, request: HttpRequest, user: Any, **options: Any) -> Any:
        return (
            self.respond_user_inactive(request, user)
            if user.is_active and is_barred(user)
            else super().pre_login(request, user, **options)
        )

    def send_password_reset_mail(self, user: Any, email: str, context: dict[str, Any]) -> None:
        """Its link is to TAILRACE_URL, where allauth's is to whatever host the request named."""
        _post(email, "Reset your Tailrace password", RESET.format(login=user.username), password_page(user))

    def send_mail(self, template_prefix: str, email: str, context: dict[str, Any]) -> None:
        site = get_current_site(current.request)
        message = self.render_mail(template_prefix, email, {"email": email, "current_site": site} | context)
        _post(email, str(message.subject), str(message.body), ("account_login",))


@transaction.atomic
def _post(to: str, subject: str, text: str, page: tuple[str, ...]) -> None:
    """Through the outbox, so that no answer depends on the mail server and gives away who has an account."""
    queue(Act(None, timezone.now()), [(Letter(f"account-{secrets.token_hex(8)}", subject, text, page), to)])


class SecondFactorAdapter(DefaultMFAAdapter):
    def encrypt(self, text: str) -> str:
        return seal(text)

    def decrypt(self, encrypted_text: str) -> str:
        try:
            return unseal(encrypted_text)
        except Refused:
            raise ValidationError(UNREADABLE) from None

    def can_delete_authenticator(self, authenticator: Any) -> bool:
        return not needs_second_factor(authenticator.user)
