"""The planning processes: started, held to their limits, replaced when they die, and stopped."""

import logging
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from time import monotonic

import psutil
from sqlalchemy.exc import OperationalError

from drdss.app.broker.client import INCIDENT_QUEUE
from drdss.app.processes.tending import Duty, attempt
from drdss.app.services import presence, sweeper
from drdss.app.services.backend import Backend
from drdss.app.services.incidents.timekeeper import any_open
from drdss.app.settings.group import PREFIX
from drdss.solver.planning.processes import ONE_THREAD, usable_cores

log = logging.getLogger(__name__)

MOST_DEFAULT_WORKERS = 4
STANDARD_ERROR = 2
# So that a worker that cannot start does not keep a core busy trying.
SECONDS_BETWEEN_STARTS = 5


@dataclass
class _Child:
    name: str
    process: subprocess.Popen[bytes]
    started_at: float
    lease: str | None = None
    leased_at: float = 0


def default_size() -> int:
    return min(max(usable_cores(), 2), MOST_DEFAULT_WORKERS)


@contextmanager
def working(backend: Backend, size: int) -> Iterator[Duty]:
    """Keep `size` processes for any task. Gives their care, which the caller is to repeat.

    One more starts with the first incident and takes nothing else, so no study can delay one.
    """
    with ExitStack() as stack:
        keeper = stack.enter_context(presence.attending(backend, "worker"))
        general = WorkerPool(backend, keeper, size, niceness=backend.settings.study_niceness)
        reserve = WorkerPool(backend, keeper, 0, queues=(INCIDENT_QUEUE,))
        for pool in (general, reserve):
            stack.callback(attempt, pool.stop)

        def size_the_reserve() -> None:
            reserve.size = reserve.size or int(any_open(backend))

        def tend() -> None:
            for duty in (general.tend, size_the_reserve, reserve.tend):
                attempt(duty)

        yield tend


class WorkerPool:
    """Each child ends by itself when its pipe from this process closes."""

    def __init__(
        self,
        backend: Backend,
        keeper: str,
        size: int,
        *,
        queues: tuple[str, ...] = (),
        niceness: int = 0,
    ) -> None:
        self.size = size
        self._backend, self._keeper = backend, keeper
        self._queues, self._niceness = queues, niceness
        self._children: list[_Child] = []
        self._next_start_at = 0.0

    def tend(self) -> None:
        """Take back the work of those that have died, and make up the number."""
        for child in self._children:
            if child.process.poll() is None:
                self._hold_to_limits(child)
        for child in list(self._children):
            if child.process.returncode is not None:
                self._bury(child)
        while len(self._children) < self.size and monotonic() >= self._next_start_at:
            self._children.append(self._start())

    def stop(self) -> None:
        """End them at once. Their tasks are pure, and are queued again at no cost."""
        for child in self._children:
            _close(child)
        while self._children:
            sweeper.take_back(self._backend, self._children.pop().name, lost=False)

    def _hold_to_limits(self, child: _Child) -> None:
        """From outside, because nothing inside interrupts compiled code.

        A solve goes on while the database is away, so its limits must too. One that is stopped
        then counts as a lost attempt.
        """
        lease, settings = child.lease, self._backend.settings
        with suppress(OperationalError):
            lease = sweeper.lease_of(self._backend, child.name)
        if lease != child.lease:
            child.lease, child.leased_at = lease, monotonic()
        if lease is None:
            return
        if monotonic() - child.leased_at > settings.max_solve_s:
            why = f"The solve was stopped at its time limit of {settings.max_solve_s:g} s"
            why += f" ({PREFIX}MAX_SOLVE_S). Lower `effort`, or set `time_limit_s`."
        elif _resident_mb(child) > settings.max_solve_mb:
            why = f"The solve was stopped at its memory limit of {settings.max_solve_mb:g} MB"
            why += f" ({PREFIX}MAX_SOLVE_MB)."
        else:
            return
        with suppress(OperationalError):
            if not sweeper.fail_held(self._backend, lease, why):
                return
        log.warning(why)
        _close(child)

    def _bury(self, child: _Child) -> None:
        sweeper.take_back(self._backend, child.name)
        self._children.remove(child)
        _close(child)
        self._next_start_at = child.started_at + SECONDS_BETWEEN_STARTS
        if status := child.process.returncode:
            log.warning("A worker ended with status %d; starting another.", status)

    def _start(self) -> _Child:
        name = presence.child_name(self._keeper)
        environment = ONE_THREAD | {
            key: value for key, value in os.environ.items() if key != f"{PREFIX}ADMIN_TOKEN"
        }
        environment[f"{PREFIX}DATA_DIR"] = str(self._backend.settings.data_dir)
        process = subprocess.Popen(
            # -P: no imports from the cwd
            [sys.executable, "-P", "-m", "drdss.workers", name, str(self._niceness), *self._queues],
            stdin=subprocess.PIPE,
            stdout=STANDARD_ERROR,
            env=environment,
            # Ctrl-C reaches only the parent. In a new session, Linux might ignore the niceness.
            process_group=0,
        )
        return _Child(name, process, monotonic())


def _resident_mb(child: _Child) -> float:
    with suppress(psutil.NoSuchProcess):
        return float(psutil.Process(child.process.pid).memory_info().rss) / 1e6
    return 0


def _close(child: _Child) -> None:
    with child.process:
        child.process.kill()
