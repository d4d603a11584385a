"""Records that belong to the way in, not to billing."""

from typing import ClassVar

from django.db import models
from rest_framework_api_key.models import AbstractAPIKey, BaseAPIKeyManager

from billing.models import User


class TokenManager(BaseAPIKeyManager):
    def visible_to(self, user: User) -> models.QuerySet:
        return self.filter(user=user)


class Token(AbstractAPIKey):
    """An API token. Only its hash is kept. It acts as its user, within its scopes."""

    SCOPES = {
        "read": "Read whatever I can see",
        "data": "Send meter data, prices, sales and movements",
        "payments": "Record payments",
        "write": "Do everything that I can do",
    }

    user = models.ForeignKey(User, models.PROTECT, related_name="tokens")
    scopes = models.JSONField()

    objects: ClassVar[TokenManager] = TokenManager()

    def allows(self, scope: str) -> bool:
        return scope in self.scopes or "write" in self.scopes
