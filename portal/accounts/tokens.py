"""Making and revoking API tokens."""

from collections.abc import Iterable
from datetime import timedelta

from billing.models import User
from billing.models.people import EVERYONE
from billing.operations.act import Act, operation
from portal.models import Token


@operation(EVERYONE)
def make_token(act: Act, *, user: User, name: str, scopes: Iterable[str], days: int) -> tuple[Token, str]:
    """The token, and its secret, which can never be read again."""
    token = Token(user=user, name=name, scopes=sorted(scopes), expiry_date=act.at + timedelta(days))
    secret = Token.objects.assign_key(token)
    token.save()
    act.log("token.made", f"{user.username}: {name}", after={"scopes": token.scopes, "days": days})
    return token, secret


@operation(EVERYONE)
def revoke_token(act: Act, *, token: Token) -> Token:
    token.revoked = True
    token.save()
    act.log("token.revoked", f"{token.user.username}: {token.name}")
    return token
