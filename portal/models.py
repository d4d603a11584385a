"""Records that belong to the way in, not to billing."""

from datetime import timedelta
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
        "refunds": "Record refunds",
        "write": "Do everything that I can do, but for refunds where they need a second person",
    }

    user = models.ForeignKey(User, models.PROTECT, related_name="tokens")
    scopes = models.JSONField()
    parent = models.ForeignKey(
        "self",
        models.PROTECT,
        "children",
        to_field="prefix",
        null=True,
        help_text="The token that made it, if one did.",
    )

    objects: ClassVar[TokenManager] = TokenManager()

    def allows(self, scope: str) -> bool:
        return scope in self.scopes or "write" in self.scopes


class Replay(models.Model):
    """The first answer to a POST that came with an `Idempotency-Key`."""

    KEPT_FOR = timedelta(hours=24)

    user = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    key = models.CharField(max_length=255)
    fingerprint = models.CharField(max_length=64)
    status = models.PositiveSmallIntegerField(null=True)
    sealed_body = models.TextField()
    created_at = models.DateTimeField(db_index=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=("user", "key"), name="one_answer_a_key")]


class CalendarRun(models.Model):
    """A single row, so that every web process can report what a worker or cron did."""

    at = models.DateTimeField(help_text="When the last run that reached its end began.")
