"""Keeps a running task's lease alive, and stops the task once it is no longer wanted."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event
from time import monotonic

from sqlalchemy.exc import OperationalError

from drdss.app.services import tasks
from drdss.app.services.backend import Backend
from drdss.app.services.background import alongside
from drdss.app.services.tasks import Lease, LeaseLostError
from drdss.solver.planning.progress import Progress

log = logging.getLogger(__name__)

REPORT_EVERY_S = 0.2
RENEWALS_PER_LEASE = 4


def progress_reporter(backend: Backend, lease: Lease) -> Progress:
    """A callback that stores the planner's progress, and raises once the lease is lost."""
    reported, reported_at = "", 0.0

    def report(doing: str, share: float) -> None:
        nonlocal reported, reported_at
        if doing != reported or monotonic() - reported_at >= REPORT_EVERY_S:
            tasks.renew(backend, lease, doing, share)
            reported, reported_at = doing, monotonic()

    return report


@contextmanager
def watching(backend: Backend, lease: Lease) -> Iterator[None]:
    """Cover for work that reports no progress, such as a long call into a solver."""
    with alongside(lambda ended: _watch(backend, lease, ended)):
        yield


def _watch(backend: Backend, lease: Lease, ended: Event) -> None:
    renewed_at = monotonic()
    while not ended.wait(REPORT_EVERY_S):
        try:
            if not tasks.is_held(backend, lease):
                break
            if monotonic() - renewed_at >= backend.settings.lease_s / RENEWALS_PER_LEASE:
                tasks.renew(backend, lease)
                renewed_at = monotonic()
        except LeaseLostError:
            break
        except OperationalError as error:
            log.warning("Could not renew the lease of task %s: %s", lease.task_id, error.orig)
    if not ended.wait(backend.settings.stop_grace_s):
        # Nothing else interrupts compiled code. Whoever started this worker starts another.
        os._exit(0)
