"""Passwords, which people choose, get Argon2id. Random secrets need only SHA-256."""

import secrets
import unicodedata
from hashlib import sha256

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError
from pydantic import SecretStr

_HASHER = PasswordHasher()
# No password has this hash, but finding that out takes as long as for a real one.
_DECOY = (
    f"$argon2id$v=19$m={_HASHER.memory_cost},t={_HASHER.time_cost},p={_HASHER.parallelism}"
    f"${'A' * 22}${'A' * 43}"
)


def hash_password(password: SecretStr) -> str:
    return _HASHER.hash(_typed(password))


def is_password(password: SecretStr, stored_hash: str | None) -> bool:
    """It takes the same time whether or not there is such a user."""
    try:
        return _HASHER.verify(stored_hash or _DECOY, _typed(password))
    except (VerificationError, InvalidHashError):
        return False


def new_secret() -> str:
    return secrets.token_urlsafe(32)


def digest(secret: str) -> str:
    return sha256(secret.encode(errors="replace")).hexdigest()


def _typed(password: SecretStr) -> str:
    """Keyboards differ in how they compose an accented letter."""
    return unicodedata.normalize("NFKC", password.get_secret_value())
