"""Rotating the key that signs evidence files."""

from typing import Any

from billing.models.people import APPROVERS
from billing.models.signing import SigningKey
from billing.operations.act import Act
from billing.operations.signing import rotate_key
from portal.actions.base import Action


class RotateKey(Action):
    title = button = "Rotate the signing key"
    intro = (
        "Evidence files are signed with a new key from now on. The old one stays published, so the files that it signed "
        "can still be checked. No fingerprint changes."
    )
    roles = APPROVERS
    done = "The new key is in use."
    returns_to = "signing-keys"

    def perform(self, act: Act, data: dict[str, Any]) -> SigningKey:
        return rotate_key(act)
