"""The folder that holds the database and the broker's messages."""

import fcntl
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from drdss.app.broker.filesystem import drop_messages
from drdss.app.services.backend import make_data_dir, unusable_folder
from drdss.app.settings import ServiceSettings
from drdss.solver.model.errors import InputError


@contextmanager
def occupy(settings: ServiceSettings) -> Iterator[None]:
    """Make the folder ready and keep other services out of it."""
    folder = settings.data_dir
    make_data_dir(settings)
    with ExitStack() as stack:
        try:
            lock = stack.enter_context((folder / "serve.lock").open("a"))
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            drop_messages(settings.broker_dir)
        except BlockingIOError:
            cause = (
                "another `drdss serve` is using this data folder; choose another with --data-dir"
            )
            raise InputError(cause, str(folder)) from None
        except OSError as error:
            raise unusable_folder(folder, error) from None
        yield
