"""Ed25519 signatures. Keys and signatures are written in hexadecimal."""

import base64
import json
import re
from dataclasses import dataclass

from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from cryptography.hazmat.primitives.serialization import load_pem_public_key

from rates.errors import Refused

ALGORITHM = "Ed25519"
PEM = re.compile(r"-----BEGIN PUBLIC KEY-----.+?-----END PUBLIC KEY-----", re.DOTALL)
HEXADECIMAL = re.compile(r"\b[0-9a-fA-F]{64}\b")
BASE64 = re.compile(r"[A-Za-z0-9+/]{43}=")


@dataclass(frozen=True)
class Signature:
    public_key: str
    value: str

    @classmethod
    def of(cls, message: bytes, private_key: str) -> "Signature":
        return cls(public_half(private_key), _private(private_key).sign(message).hex())

    @classmethod
    def read(cls, data: bytes) -> "Signature":
        try:
            stated = json.loads(data)
            if stated["algorithm"] == ALGORITHM:
                return cls(*(bytes.fromhex(stated[name]).hex() for name in ("public_key", "signature")))
        except (ValueError, LookupError, TypeError, RecursionError):
            pass
        raise Refused(f"is not an {ALGORITHM} signature")

    def as_json(self) -> dict[str, str]:
        return {"algorithm": ALGORITHM, "public_key": self.public_key, "signature": self.value}

    def signs(self, message: bytes) -> bool:
        try:
            Ed25519PublicKey.from_public_bytes(bytes.fromhex(self.public_key)).verify(
                bytes.fromhex(self.value), message
            )
        except (InvalidSignature, ValueError):
            return False
        return True


def new_private_key() -> str:
    return Ed25519PrivateKey.generate().private_bytes_raw().hex()


def public_half(private_key: str) -> str:
    return _private(private_key).public_key().public_bytes_raw().hex()


def public_keys_in(text: str) -> set[str]:
    """Every key in a text, in hexadecimal or PEM; or the one key that it is, in base64."""
    if BASE64.fullmatch(text.strip()):
        return {base64.b64decode(text).hex()}
    return {key.lower() for key in HEXADECIMAL.findall(text)} | {_from_pem(block) for block in PEM.findall(text)}


def _private(key: str) -> Ed25519PrivateKey:
    return Ed25519PrivateKey.from_private_bytes(bytes.fromhex(key))


def _from_pem(block: str) -> str:
    try:
        key = load_pem_public_key(block.encode())
    except (ValueError, UnsupportedAlgorithm):
        key = None
    if not isinstance(key, Ed25519PublicKey):
        raise Refused(f"is not an {ALGORITHM} public key")
    return key.public_bytes_raw().hex()
