"""The worker processes: started, replaced when they die, and stopped."""

import logging
import os
import subprocess
import sys
from dataclasses import dataclass
from time import monotonic

from drdss.app.services.backend import Backend
from drdss.app.services.sweeper import take_back
from drdss.app.settings.group import PREFIX
from drdss.app.store.tables import new_id

log = logging.getLogger(__name__)

MOST_DEFAULT_WORKERS = 4
STANDARD_ERROR = 2
# So that a worker that cannot start does not keep a core busy trying.
SECONDS_BETWEEN_STARTS = 5


@dataclass(frozen=True)
class _Worker:
    name: str
    process: subprocess.Popen[bytes]
    started_at: float


def default_size() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(max(cores or 1, 2), MOST_DEFAULT_WORKERS)


class WorkerPool:
    """Each worker ends by itself when its pipe from this process closes."""

    def __init__(self, backend: Backend, size: int, queues: tuple[str, ...] = ()) -> None:
        self._queues = queues
        self._backend = backend
        self._size = size
        self._workers: list[_Worker] = []
        self._next_start_at = 0.0

    def tend(self) -> None:
        """Take back the work of those that have died, and make up the number."""
        for worker in [each for each in self._workers if each.process.poll() is not None]:
            take_back(self._backend, worker.name)
            self._workers.remove(worker)
            _close(worker)
            self._next_start_at = worker.started_at + SECONDS_BETWEEN_STARTS
            if status := worker.process.returncode:
                log.warning("A worker ended with status %d; starting another.", status)
        while len(self._workers) < self._size and monotonic() >= self._next_start_at:
            self._workers.append(self._start())

    def stop(self) -> None:
        """End them at once. Their tasks are pure, and are queued again for the next run."""
        for worker in self._workers:
            _close(worker)
        while self._workers:
            take_back(self._backend, self._workers.pop().name, lost=False)

    def _start(self) -> _Worker:
        name = f"drdss@{new_id()}"
        environment = {
            key: value for key, value in os.environ.items() if key != f"{PREFIX}ADMIN_TOKEN"
        }
        environment[f"{PREFIX}DATA_DIR"] = str(self._backend.settings.data_dir)
        process = subprocess.Popen(
            # -P: no imports from the cwd
            [sys.executable, "-P", "-m", "drdss.workers", name, *self._queues],
            stdin=subprocess.PIPE,
            stdout=STANDARD_ERROR,
            env=environment,
            start_new_session=True,  # Ctrl-C reaches only the server, which then stops them
        )
        return _Worker(name, process, monotonic())


def _close(worker: _Worker) -> None:
    with worker.process:
        worker.process.kill()
