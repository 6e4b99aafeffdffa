"""The Ed25519 key that signs receipts, and the fingerprint by which members know it."""

import hashlib
import re
from pathlib import Path

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from fairex.errors import InputError, quoted
from fairex.exchange.home import data_folder, kept_secret

_MOST_KEY_BYTES = 1 << 16
_MAKE_ONE = "Make one with: openssl genpkey -algorithm ed25519 -out key.pem"


def kept_key(folder: Path | None = None) -> Ed25519PrivateKey:
    """The key of every round that names none. It is made at first use."""
    path = (folder or data_folder()) / "signing-key-1.pem"
    return _parsed(kept_secret(path, _new_pem), path, "Restore it from a backup, or delete it for a new one.")


def read_key(path: Path) -> Ed25519PrivateKey:
    """The key in a PEM file."""
    try:
        with path.open("rb") as file:
            return _parsed(file.read(_MOST_KEY_BYTES), path, _MAKE_ONE)
    except OSError as error:
        raise InputError(f"{path}: the signing key cannot be read ({error.strerror}). {_MAKE_ONE}") from None


def public_key(key: Ed25519PrivateKey) -> str:
    """The public half, in hexadecimal."""
    return key.public_key().public_bytes_raw().hex()


def fingerprint(public: str) -> str:
    """The SHA-256 of a `public_key`."""
    return hashlib.sha256(bytes.fromhex(public)).hexdigest()


def typed_fingerprint(text: str) -> str:
    """A fingerprint as someone copied it, in its one spelling."""
    digits = re.sub(r"[\s:]", "", text).lower()
    if not re.fullmatch("[0-9a-f]{64}", digits):
        raise InputError(
            f"the signer {quoted(text)} is not a fingerprint. Give all 64 digits and letters that the "
            "coordinator's run printed."
        )
    return digits


def _new_pem() -> bytes:
    return Ed25519PrivateKey.generate().private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )


def _parsed(pem: bytes, path: Path, remedy: str) -> Ed25519PrivateKey:
    try:
        key = serialization.load_pem_private_key(pem, password=None)
    except TypeError:
        raise InputError(
            f"{path}: this key has a passphrase. Give a copy without one: openssl pkey -in FILE -out key.pem"
        ) from None
    except (ValueError, UnsupportedAlgorithm):
        key = None
    if not isinstance(key, Ed25519PrivateKey):
        raise InputError(f"{path}: this is not an Ed25519 private key in PEM form. {remedy}")
    return key
