"""Seals the secrets that must be read back, so that a copy of the database gives none away."""

import os
from base64 import urlsafe_b64encode
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from tempfile import NamedTemporaryFile

from cryptography.fernet import Fernet, InvalidToken

from drdss.app.services.access.hashing import new_secret
from drdss.app.services.backend import Backend
from drdss.app.services.errors import ConflictError

KEY_FILE = "secret-key"
MARK = "sealed:"


class SealError(ConflictError):
    """The key is missing, or is not the one that sealed it."""


def seal(backend: Backend, text: str) -> str:
    return MARK + _cipher(backend).encrypt(text.encode()).decode()


def unseal(backend: Backend, text: str) -> str:
    """A secret that was stored before secrets were sealed comes back as it is."""
    if not text.startswith(MARK):
        return text
    try:
        return _cipher(backend).decrypt(text.removeprefix(MARK)).decode()
    except InvalidToken:
        raise SealError(
            "The webhook's secret was sealed with another key. Set the webhook again."
        ) from None


def _cipher(backend: Backend) -> Fernet:
    settings = backend.settings
    if settings.secret_key:
        key = settings.secret_key.get_secret_value()
    elif settings.is_cluster:
        raise SealError("A webhook in a cluster needs DRDSS_SECRET_KEY, the same in each process.")
    else:
        key = _kept_key(settings.data_dir / KEY_FILE)
    return Fernet(urlsafe_b64encode(sha256(key.strip().encode(errors="replace")).digest()))


def _kept_key(file: Path) -> str:
    """The file appears whole and for its owner only. Of two processes that make it, one wins."""
    try:
        if not file.exists():
            with NamedTemporaryFile("w", dir=file.parent) as draft, suppress(FileExistsError):
                print(new_secret(), file=draft, flush=True)
                os.fsync(draft.fileno())
                os.link(draft.name, file)
        return file.read_text("utf-8-sig", "replace")
    except OSError as error:
        raise SealError(f"The data folder's {KEY_FILE} cannot be used: {error.strerror}.") from None
