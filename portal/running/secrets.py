"""Every secret that is sealed under SECRET_KEY, in the database or in a backup."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from allauth.mfa.models import Authenticator
from django.db.models import Model

from billing.models import SigningKey, User, Webhook
from billing.operations.act import Act, operation
from billing.sealing import opens, seal, unseal
from portal.models import Replay
from rates.errors import Refused

Rows = Callable[[type[Model]], Iterable[dict[str, Any]]]
"""Gives a table's rows, each by the names of its fields."""
FACTORS = {"secret": "The authenticator", "seed": "The set of recovery codes"}
"""By allauth's key in `Authenticator.data`."""


@dataclass(frozen=True)
class Secret:
    model: type[Model]
    row: dict[str, Any]
    field: str
    key: str | None = None
    """Its place within the field, if that is JSON."""
    name: str = ""
    """Empty if it would not be missed."""
    cure: str = ""

    @property
    def sealed(self) -> str:
        return self.row[self.field][self.key] if self.key else self.row[self.field]

    @property
    def fault(self) -> str:
        return (
            f"{self.name} cannot be opened. Add the key that sealed it to SECRET_KEY_FALLBACKS or, "
            f"if that is lost, {self.cure}."
        )


def stored_rows(model: type[Model]) -> Iterable[dict[str, Any]]:
    return model._base_manager.values(*(field.name for field in model._meta.concrete_fields))


def unopened(rows: Rows = stored_rows) -> list[Secret]:
    """Those in use that neither SECRET_KEY nor a fallback opens."""
    return [secret for secret in _secrets(rows) if secret.name and not opens(secret.sealed)]


@operation(frozenset())
def reseal(act: Act) -> int:
    """Seal under SECRET_KEY each one that can be opened, and count them. Any other stays, in case its key turns up."""
    list(Authenticator.objects.select_for_update())  # Signing in strikes out a recovery code in the same field.
    count = 0
    for secret in list(_secrets(stored_rows)):
        with suppress(Refused):
            sealed = seal(unseal(secret.sealed))
            value = secret.row[secret.field] | {secret.key: sealed} if secret.key else sealed
            count += secret.model._base_manager.filter(pk=secret.row["id"]).update(**{secret.field: value})
    act.log("secrets.resealed", "SECRET_KEY", after={"secrets": count})
    return count


def _secrets(rows: Rows) -> Iterator[Secret]:
    for row in rows(SigningKey):
        if not row["retired_at"]:
            yield Secret(SigningKey, row, "sealed", name="The signing key", cure="run `tailrace keys --rotate`")
    for row in rows(Webhook):
        name = f"The secret of Webhook {row['id']}" if row["active"] else ""
        yield Secret(Webhook, row, "sealed_secret", name=name, cure="switch it off and add it again")
    emails = {row["id"]: row["email"] for row in rows(User)}
    for row in rows(Authenticator):
        for key in FACTORS.keys() & row["data"].keys():
            email = emails[row["user"]]
            cure = f"run `tailrace invite {email} --lost-device`"
            yield Secret(Authenticator, row, "data", key, f"{FACTORS[key]} of {email}", cure)
    for row in rows(Replay):
        yield Secret(Replay, row, "sealed_body")
