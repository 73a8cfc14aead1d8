"""The tasks of live incidents, which every worker takes before any other."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from threading import Event
from time import monotonic

from sqlalchemy.exc import OperationalError

from drdss.app.broker.client import incident_task_name
from drdss.app.logs import log_context
from drdss.app.services.backend import Backend
from drdss.app.services.background import alongside
from drdss.app.services.errors import ConflictError
from drdss.app.services.incidents import control, orders, replans
from drdss.app.services.tasks import LeaseLostError
from drdss.solver.model.collector import seldom_collected
from drdss.solver.planning.progress import Progress
from drdss.workers.watch import RENEWALS_PER_LEASE, giving_back

log = logging.getLogger(__name__)

REPORT_EVERY_S = 0.5


def register(backend: Backend, worker: str) -> None:
    def replan_task(incident_id: str) -> None:
        with log_context(incident_id=incident_id, worker=worker), giving_back(backend, worker):
            replan(backend, worker, incident_id)

    def review_task(incident_id: str) -> None:
        # It may have been closed; and a review that is missed is made good by the next.
        with log_context(incident_id=incident_id), suppress(ConflictError, OperationalError):
            control.review(backend, incident_id)

    tasks: dict[str, Callable[[str], None]] = {"replan": replan_task, "review": review_task}
    for name, task in tasks.items():
        backend.celery.task(name=incident_task_name(name), shared=False)(task)


@seldom_collected()
def replan(backend: Backend, worker: str, incident_id: str) -> None:
    """Make the order that the incident waits for, unless another worker is on it."""
    lease = replans.claim(backend, incident_id, worker)
    if lease is None:
        return
    with suppress(LeaseLostError), _renewing(backend, incident_id, lease):
        try:
            found = orders.make_order(backend, incident_id, _reporter(backend, incident_id, lease))
            orders.deliver(backend, incident_id, lease, found)
        except (LeaseLostError, ConflictError):
            return
        except OperationalError:
            raise  # not the planner's fault, so it is tried again
        except Exception as error:
            log.exception("Incident %s could not be planned", incident_id)
            why = f"The planner failed: {error!r}. The log has the details."
            replans.fail(backend, incident_id, lease, why)


def _reporter(backend: Backend, incident_id: str, lease: str) -> Progress:
    reported_at = monotonic()

    def report(doing: str, share: float) -> None:
        nonlocal reported_at
        if monotonic() - reported_at >= REPORT_EVERY_S:
            with suppress(OperationalError):  # the solve goes on through an outage
                replans.renew(backend, incident_id, lease, doing, share)
            reported_at = monotonic()

    return report


@contextmanager
def _renewing(backend: Backend, incident_id: str, lease: str) -> Iterator[None]:
    """Cover for work that reports no progress."""

    def renew(ended: Event) -> None:
        while not ended.wait(backend.settings.lease_s / RENEWALS_PER_LEASE):
            with suppress(LeaseLostError, OperationalError):
                replans.renew(backend, incident_id, lease)

    with alongside(renew):
        yield
