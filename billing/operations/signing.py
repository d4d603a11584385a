"""Making and rotating the key that signs evidence files."""

from datetime import datetime

from django.db import transaction

from billing.models.people import APPROVERS
from billing.models.signing import SigningKey
from billing.operations.act import Act, hold_the_books, operation
from billing.sealing import seal
from rates.signing import new_private_key, public_half


@transaction.atomic
def make_first_key(at: datetime) -> None:
    hold_the_books()
    if not SigningKey.objects.exists():
        _new_key(at)


@operation(APPROVERS)
def rotate_key(act: Act) -> SigningKey:
    """Sign with a new key from now on. The old one's private half is erased, and its public half stays published."""
    SigningKey.objects.filter(retired_at=None).update(retired_at=act.at, sealed="")
    key = _new_key(act.at)
    # The key itself is left out of the event: it is random, so a preview could never match its write.
    act.log("signing-key.rotated", "Evidence files")
    return key


def _new_key(at: datetime) -> SigningKey:
    private = new_private_key()
    return SigningKey.objects.create(public_key=public_half(private), sealed=seal(private), created_at=at)
