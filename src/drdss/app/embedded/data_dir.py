"""The folder that holds the database, the broker's messages and the token."""

import fcntl
import os
import secrets
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from drdss.app.broker.filesystem import drop_messages
from drdss.app.settings import ServiceSettings
from drdss.app.settings.access import is_usable_token
from drdss.solver.model.errors import InputError

OWNER_ONLY_FILE = 0o600
OWNER_ONLY_FOLDER = 0o700


@contextmanager
def occupy(settings: ServiceSettings) -> Iterator[str]:
    """Make the folder ready and keep other services out of it. Gives the administrator's token."""
    folder = settings.data_dir
    with ExitStack() as stack:
        try:
            folder.mkdir(OWNER_ONLY_FOLDER, parents=True, exist_ok=True)
            lock = stack.enter_context((folder / "serve.lock").open("a"))
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            settings.database_file.touch(OWNER_ONLY_FILE)
            settings.broker_dir.mkdir(OWNER_ONLY_FOLDER, exist_ok=True)
            drop_messages(settings.broker_dir)
            given = settings.admin_token
            token = given.get_secret_value() if given else _kept_token(folder / "admin-token")
        except OSError as error:
            cause = f"{_explain(error, folder)}; choose another with --data-dir"
            raise InputError(cause, str(folder)) from None
        yield token


def _explain(error: OSError, folder: Path) -> str:
    if isinstance(error, BlockingIOError):
        return "another `drdss serve` is using this data folder"
    reason = "it is a file" if isinstance(error, FileExistsError) else error.strerror
    place = f"{error.filename}: " if error.filename not in (None, str(folder)) else ""
    return f"cannot use this as the data folder ({place}{reason})"


def _kept_token(file: Path) -> str:
    """The token from an earlier run, so that links stay good, or else a new one."""
    file.touch(OWNER_ONLY_FILE)
    file.chmod(OWNER_ONLY_FILE)
    token = file.read_text("utf-8-sig", "replace").strip()
    if not token:
        token = secrets.token_urlsafe(32)
        with file.open("w") as stream:
            print(token, file=stream, flush=True)
            os.fsync(stream.fileno())
    if not is_usable_token(token):
        raise InputError("a token must be printable ASCII; delete it for a new one", str(file))
    return token
