"""Signing an evidence file as it leaves the installation."""

from billing.models.signing import SigningKey
from billing.sealing import unseal
from rates.errors import Refused
from rates.evidence import Evidence


def signed(evidence: Evidence) -> Evidence:
    try:
        private_key = unseal(SigningKey.objects.get(retired_at=None).sealed)
    except Refused:
        raise Refused(
            "The signing key was stored under another SECRET_KEY. Add that one to SECRET_KEY_FALLBACKS or, "
            "if it is lost, make a new signing key with `tailrace keys --rotate`."
        ) from None
    return evidence.signed(private_key)
