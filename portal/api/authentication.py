"""Bearer tokens, and the roles and scopes that they carry."""

from collections.abc import Mapping
from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.permissions import BasePermission
from rest_framework.request import Request

from billing.models import User
from billing.models.proposals import Settings
from portal.accounts.rules import is_barred
from portal.actions.ledger import RecordRefund
from portal.actions.tokens import MakeToken
from portal.models import Token


class BearerToken(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[User, Token] | None:
        scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            return None
        prefix = secret.strip().partition(".")[0]
        token = Token.objects.filter(prefix=prefix).select_related("user").first() if prefix.isalnum() else None
        if (
            not token
            or token.revoked
            or token.has_expired
            or is_barred(token.user)
            or not token.is_valid(secret.strip())
        ):
            raise AuthenticationFailed("The token is unknown, expired or revoked.")
        return token.user, token

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class BearerScheme(OpenApiAuthenticationExtension):
    target_class = BearerToken
    name = "token"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class RoleAndScope(BasePermission):
    """A write is open to its action's roles, as its page is; a read, to its view's."""

    def has_permission(self, request: Request, view: Any) -> bool:
        token = request.auth
        if not isinstance(token, Token):
            return False
        action = getattr(getattr(view, (request.method or "").lower(), None), "action_class", None)
        roles, scope = (action.roles, action.scope) if action else (view.roles, "read")
        if not token.user.has_role(roles):
            self.message = "Your role does not allow this."
            return False
        if _concerns_refunds(request, action) and Settings.get().second_person:
            self.message = 'This needs a token with the "refunds" scope. Make one on the API tokens page.'
            if "refunds" not in token.scopes:
                return False
        if action is RecordRefund and "refunds" in token.scopes:
            return True
        self.message = f'This needs a token with the "{scope}" scope.'
        return token.allows(scope)


def _concerns_refunds(request: Request, action: Any) -> bool:
    """It records one, or makes a token that could: no token may make itself a wider one."""
    if action is MakeToken and isinstance(request.data, Mapping):
        return "refunds" in str(MakeToken().fields["scopes"].get_value(request.data))
    return action is RecordRefund
