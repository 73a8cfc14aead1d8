"""One Celery worker, which runs one task at a time in its own process."""

import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from time import monotonic

from sqlalchemy.exc import OperationalError

from drdss.app.broker.client import INCIDENT_QUEUE, QUEUE, task_name
from drdss.app.logs import configure_logging, log_context
from drdss.app.services import tasks
from drdss.app.services.backend import Backend
from drdss.app.services.errors import NotFoundError
from drdss.app.services.records import Problem
from drdss.app.services.tasks import Lease, LeaseLostError, Stage
from drdss.app.settings import read_settings
from drdss.solver.model.collector import seldom_collected
from drdss.solver.model.errors import InputError
from drdss.solver.planning.stages import warm_up
from drdss.workers import incidents
from drdss.workers.celery_worker import consume
from drdss.workers.stages import STAGES
from drdss.workers.watch import giving_back, watching

log = logging.getLogger(__name__)


def work(name: str, queues: Sequence[str] = ()) -> None:
    """Take tasks until the process is ended: from `queues`, or from all."""
    backend = Backend(read_settings())
    configure_logging(backend.settings)
    for stage in STAGES:
        backend.celery.task(name=task_name(stage), shared=False)(_task(backend, name, stage))
    incidents.register(backend, name)
    try:
        warm_up()
    except Exception:  # carry on, so that plans fail with the reason rather than wait for ever
        log.exception("The planner could not be warmed up")
    consume(backend.celery, name, queues or (INCIDENT_QUEUE, QUEUE))


def run_task(backend: Backend, worker: str, stage: Stage, task_id: str) -> None:
    """Run a task unless it is taken, done or cancelled. An error ends its plan with the reason."""
    with giving_back(backend, worker):
        if lease := tasks.claim(backend, task_id, worker):
            with log_context(job_id=lease.plan_id, task_id=task_id, worker=worker):
                began = monotonic()
                _run_stage(backend, stage, lease)
                log.info("Stage %s ended after %.2f s", stage, monotonic() - began)


@seldom_collected()
def _run_stage(backend: Backend, stage: Stage, lease: Lease) -> None:
    with suppress(LeaseLostError), watching(backend, lease):
        try:
            STAGES[stage](backend, lease)
        except (LeaseLostError, NotFoundError):
            return
        except OperationalError:
            raise  # not the plan's fault, so it is tried again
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
