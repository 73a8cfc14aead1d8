"""Keeps a running task's lease alive, and stops the task once it is no longer wanted."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import Event
from time import monotonic, sleep

from sqlalchemy.exc import OperationalError

from drdss.app.services import sweeper, tasks
from drdss.app.services.backend import Backend
from drdss.app.services.background import alongside
from drdss.app.services.outages import report_outage
from drdss.app.services.tasks import Lease, LeaseLostError
from drdss.solver.planning.progress import Progress

REPORT_EVERY_S = 0.2
RENEWALS_PER_LEASE = 4
RETRY_EVERY_S = 0.5


def progress_reporter(backend: Backend, lease: Lease) -> Progress:
    """A callback that stores the planner's progress, and raises once the lease is lost."""
    reported, reported_at = "", 0.0

    def report(doing: str, share: float) -> None:
        nonlocal reported, reported_at
        if doing != reported or monotonic() - reported_at >= REPORT_EVERY_S:
            with suppress(OperationalError):  # the solve goes on through an outage
                tasks.renew(backend, lease, doing, share)
            reported, reported_at = doing, monotonic()

    return report


@contextmanager
def giving_back(backend: Backend, worker: str) -> Iterator[None]:
    """If the database fails the block, wait for it, and queue again whatever the worker holds."""
    try:
        yield
    except OperationalError as error:
        report_outage(error)
        while True:
            sleep(RETRY_EVERY_S)
            with suppress(OperationalError):
                sweeper.take_back(backend, worker, lost=False)
                return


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
            report_outage(error)
    if not ended.wait(backend.settings.stop_grace_s):
        # Nothing else interrupts compiled code. Whoever started this worker starts another.
        os._exit(0)
