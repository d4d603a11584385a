"""Making and revoking API tokens."""

from collections.abc import Iterable
from datetime import timedelta

from billing.models import User
from billing.models.people import ACCESS_KEEPERS, EVERYONE
from billing.operations.act import Act, operation
from portal.models import Token
from rates.errors import Refused


@operation(EVERYONE)
def make_token(
    act: Act, *, user: User, name: str, scopes: Iterable[str], days: int, parent: Token | None = None
) -> tuple[Token, str]:
    """The token, and its secret, which can never be read again. One that `parent` makes stays within it."""
    token = Token(user=user, name=name, scopes=sorted(scopes), expiry_date=act.at + timedelta(days), parent=parent)
    if parent:
        _keep_within(token, parent)
    secret = Token.objects.assign_key(token)
    token.save()
    act.log("token.made", f"{user.username}: {name}", after={"scopes": token.scopes, "days": days})
    return token, secret


@operation(EVERYONE)
def revoke_token(act: Act, *, token: Token) -> Token:
    """And every token that descends from it."""
    generation = [token]
    while generation:
        _revoke(act, generation)
        generation = list(Token.objects.filter(parent__in=generation))
    return token


@operation(ACCESS_KEEPERS)
def revoke_all(act: Act, *, user: User) -> None:
    _revoke(act, Token.objects.filter(user=user))


def _revoke(act: Act, tokens: Iterable[Token]) -> None:
    for token in (each for each in tokens if not each.revoked):
        token.revoked = True
        token.save()
        act.log("token.revoked", f"{token.user.username}: {token.name}")


def _keep_within(token: Token, parent: Token) -> None:
    parent.refresh_from_db()  # It may have been revoked while this request waited for the books.
    if parent.revoked:
        raise Refused("This token has been revoked.")
    # "write" does not stand for "refunds" here, as a second person may be asked for later.
    held = {*parent.scopes, *(scope for scope in Token.SCOPES if scope != "refunds" and parent.allows(scope))}
    if wider := sorted(set(token.scopes) - held):
        raise Refused(f"scopes: this token lacks {', '.join(wider)}; make the new one on the API tokens page")
    token.expiry_date = min(filter(None, (token.expiry_date, parent.expiry_date)))
