"""What every service function works with."""

from collections.abc import Iterable
from threading import Event

from drdss.app.broker.client import create_celery, wake_worker
from drdss.app.settings import ServiceSettings
from drdss.app.store.database import Database
from drdss.app.store.tables import TaskRow


class Backend:
    """One process's settings, database and broker. It connects on first use."""

    def __init__(self, settings: ServiceSettings) -> None:
        self.settings = settings
        self.database = Database(settings.database_url)
        self.celery = create_celery(settings)
        self.stopping = Event()
        """Set as the service stops, so that streams end."""

    def announce(self, tasks: Iterable[TaskRow]) -> None:
        """Wake a worker for each task. Call it after the commit: a job is a row first."""
        for task in tasks:
            wake_worker(self.celery, task.stage, task.id)

    def close(self) -> None:
        self.celery.close()
        self.database.close()
