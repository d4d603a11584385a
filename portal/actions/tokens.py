from typing import Any

from django.shortcuts import get_object_or_404
from rest_framework import serializers

from billing.models import User
from billing.models.people import EVERYONE
from billing.operations.act import Act
from portal.accounts import tokens
from portal.actions.base import Action
from portal.models import Token


class MakeToken(Action):
    title = "Make a token"
    button = "Make the token"
    intro = "A token lets a program act as you, within its scopes."
    roles = EVERYONE
    returns_to = "tokens"

    name = serializers.CharField(max_length=50, help_text="What will use it.")
    scopes = serializers.MultipleChoiceField(choices=list(Token.SCOPES.items()), allow_empty=False)
    days = serializers.IntegerField(label="Days until it expires", min_value=1, max_value=730, default=90)

    def perform(self, act: Act, data: dict[str, Any]) -> Token:
        parent = getattr(self.context["request"], "auth", None)
        token, secret = tokens.make_token(act, user=self.user, parent=parent, **data)
        if parent and token.expiry_date == parent.expiry_date:
            self.warnings.append("It expires with the token that made it. For longer, make one on the API tokens page.")
        token.secret = secret  # type: ignore[attr-defined]
        return token


class RevokeToken(Action):
    title = button = "Revoke"
    intro = "Whatever uses this token will stop working at once. So will any token that it made."
    roles = EVERYONE
    acts_on = Token
    done = "The token is revoked."

    @classmethod
    def subject_for(cls, user: User, route: Any) -> Token:
        return get_object_or_404(Token.objects.visible_to(user), prefix=route["pk"])

    def perform(self, act: Act, data: dict[str, Any]) -> Token:
        return tokens.revoke_token(act, token=self.subject)
