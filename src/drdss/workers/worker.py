"""One Celery worker, which runs one task at a time in its own process."""

import logging
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress

from celery.exceptions import SecurityWarning
from sqlalchemy.exc import OperationalError

from drdss.app.broker.client import INCIDENT_QUEUE, QUEUE, task_name
from drdss.app.services import tasks
from drdss.app.services.backend import Backend
from drdss.app.services.errors import NotFoundError
from drdss.app.services.records import Problem
from drdss.app.services.tasks import LeaseLostError, Stage
from drdss.app.settings import read_settings
from drdss.solver.model.errors import InputError
from drdss.solver.planning.stages import warm_up
from drdss.workers import incidents
from drdss.workers.stages import STAGES
from drdss.workers.watch import watching

log = logging.getLogger(__name__)


def work(name: str, queues: Sequence[str] = ()) -> None:
    """Take tasks until the process is ended: from `queues`, or from all."""
    backend = Backend(read_settings())
    for stage in STAGES:
        backend.celery.task(name=task_name(stage), shared=False)(_task(backend, name, stage))
    incidents.register(backend, name)
    try:
        warm_up()
    except Exception:  # carry on, so that plans fail with the reason rather than wait for ever
        log.exception("The planner could not be warmed up")
    # Run as root, Celery urges a flag that `drdss serve` does not have. Messages are JSON only.
    warnings.simplefilter("ignore", SecurityWarning)
    backend.celery.set_current()
    backend.celery.Worker(
        hostname=name,
        queues=list(queues or (INCIDENT_QUEUE, QUEUE)),
        pool="solo",
        concurrency=1,
        loglevel="WARNING",
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    ).start()


def run_task(backend: Backend, worker: str, stage: Stage, task_id: str) -> None:
    """Run a task unless it is taken, done or cancelled. An error ends its plan with the reason."""
    lease = tasks.claim(backend, task_id, worker)
    if lease is None:
        return
    with suppress(LeaseLostError), watching(backend, lease):
        try:
            STAGES[stage](backend, lease)
        except (LeaseLostError, NotFoundError):
            return
        except OperationalError:
            raise  # not the plan's fault: the lease runs out and the task is tried again
        except InputError as error:
            tasks.fail(backend, lease, Problem.of(error))
        except Exception as error:
            log.exception("Plan %s failed in stage %s", lease.plan_id, stage)
            detail = f"The planner failed in stage {stage}: {error!r}. The log has the details."
            tasks.fail(backend, lease, Problem.saying(detail))


def _task(backend: Backend, worker: str, stage: Stage) -> Callable[[str], None]:
    def task(task_id: str) -> None:
        run_task(backend, worker, stage, task_id)

    return task
