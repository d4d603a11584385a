"""Encryption for the secrets that must be read back: webhook keys, second factors and kept API answers."""

import base64

from cryptography.fernet import Fernet, InvalidToken, MultiFernet
from django.conf import settings
from django.utils.crypto import salted_hmac

from rates.errors import Refused


def seal(text: str) -> str:
    return _keys().encrypt(text.encode()).decode()


def unseal(sealed: str) -> str:
    try:
        return _keys().decrypt(sealed.encode()).decode()
    except InvalidToken:
        raise Refused("A secret was stored under another SECRET_KEY; add that key to SECRET_KEY_FALLBACKS.") from None


def opens(sealed: str) -> bool:
    try:
        unseal(sealed)
    except Refused:
        return False
    return True


def _keys() -> MultiFernet:
    secrets = (settings.SECRET_KEY, *settings.SECRET_KEY_FALLBACKS)
    digests = (salted_hmac("tailrace.sealing", "", secret, algorithm="sha256").digest() for secret in secrets)
    return MultiFernet(Fernet(base64.urlsafe_b64encode(digest)) for digest in digests)
