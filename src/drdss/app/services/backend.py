"""What every service function works with."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from threading import Event

from drdss.app.broker.client import QUEUE, Broker
from drdss.app.logs import log_context
from drdss.app.services.upkeep.formats import refuse_newer_documents
from drdss.app.settings import ServiceSettings, read_settings
from drdss.app.store.database import Database
from drdss.app.store.tables import TaskRow
from drdss.solver.model.errors import InputError

log = logging.getLogger(__name__)

OWNER_ONLY_FILE = 0o600
OWNER_ONLY_FOLDER = 0o700


class Backend:
    """One process's settings, database and broker. It connects on first use."""

    def __init__(self, settings: ServiceSettings) -> None:
        refuse_newer_documents()
        self.settings = settings
        self.database = Database(settings.database_url, settings.database_connections)
        self.broker = Broker(settings)
        self.celery = self.broker.celery
        self.stopping = Event()
        """Set as the service stops, so that streams end."""

    def announce(self, tasks: Iterable[TaskRow]) -> None:
        """Wake a worker for each task. Call it after the commit: a job is a row first."""
        for task in tasks:
            with log_context(job_id=task.plan_id, task_id=task.id):
                log.info("Queued stage %s", task.stage)
                self.broker.wake_worker(task.stage, task.id)

    def broker_is_up(self) -> bool:
        return self.broker.waiting(QUEUE) is not None

    def close(self) -> None:
        self.celery.close()
        self.database.close()


@contextmanager
def opened_backend(data_dir: Path | None = None, *, migrating: bool = False) -> Iterator[Backend]:
    """For a command, even while the service runs. Trouble with the database is an `InputError`.

    A data folder that has no database is given one. Any other is changed only if `migrating`.
    """
    from drdss.app.store.migrate import explained, migrate, require_current

    settings = read_settings(data_dir)
    is_new = not settings.is_cluster and make_data_dir(settings)
    with closing(Backend(settings)) as backend, explained(backend.database):
        (migrate if migrating or is_new else require_current)(backend.database)
        yield backend


def make_data_dir(settings: ServiceSettings) -> bool:
    """Make what is missing, for its owner only, and say whether the database is new."""
    folder = settings.data_dir
    try:
        folder.mkdir(OWNER_ONLY_FOLDER, parents=True, exist_ok=True)
        # Closing a file drops this process's locks on it, so an existing one is never opened.
        if not settings.database_file.exists():
            settings.database_file.touch(OWNER_ONLY_FILE)
        settings.broker_dir.mkdir(OWNER_ONLY_FOLDER, exist_ok=True)
        return settings.database_file.stat().st_size == 0
    except OSError as error:
        raise unusable_folder(folder, error) from None


def unusable_folder(folder: Path, error: OSError) -> InputError:
    why = "it is a file" if isinstance(error, FileExistsError) else error.strerror
    place = f"{error.filename}: " if error.filename not in (None, str(folder)) else ""
    cause = f"cannot use this as the data folder ({place}{why}); choose another with --data-dir"
    return InputError(cause, str(folder))
