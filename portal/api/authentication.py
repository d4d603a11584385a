"""Bearer tokens, and the roles and scopes that they carry."""

from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.permissions import BasePermission
from rest_framework.request import Request

from billing.models import User
from portal.accounts.rules import is_barred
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
        self.message = f'This needs a token with the "{scope}" scope.'
        return token.allows(scope)
