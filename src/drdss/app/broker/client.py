"""The Celery application, from which the API sends tasks by name and which workers run."""

import logging

from celery import Celery
from kombu.exceptions import KombuError

from drdss.app.broker.filesystem import URGENT_QUEUE
from drdss.app.settings import ServiceSettings

log = logging.getLogger(__name__)

QUEUE = "planning"
INCIDENT_QUEUE = URGENT_QUEUE
POLL_S = 0.02


def task_name(stage: str) -> str:
    return f"drdss.plan.{stage}"


def incident_task_name(job: str) -> str:
    return f"drdss.incident.{job}"


def create_celery(settings: ServiceSettings) -> Celery:
    celery = Celery("drdss", set_as_current=False, fixups=[])
    celery.backend_cls = "disabled"  # results are rows; this also outranks CELERY_RESULT_BACKEND
    folder = str(settings.broker_dir)
    celery.conf.update(
        broker_url="filesystem://localhost",
        broker_transport="drdss.app.broker.filesystem:Transport",
        broker_transport_options={
            "data_folder_in": folder,
            "data_folder_out": folder,
            "polling_interval": POLL_S,
        },
        task_default_queue=QUEUE,
        task_ignore_result=True,
        task_publish_retry=False,  # the sweeper retries
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_redirect_stdouts=False,  # Pyomo's output capture can deadlock with it
    )
    return celery


def wake_worker(celery: Celery, stage: str, task_id: str) -> None:
    """Tell a worker of a stored task. If that fails, the sweeper tells it later."""
    _send(celery, QUEUE, task_name(stage), task_id)


def wake_for_incident(celery: Celery, job: str, incident_id: str) -> None:
    _send(celery, INCIDENT_QUEUE, incident_task_name(job), incident_id)


def _send(celery: Celery, queue: str, name: str, task_id: str) -> None:
    try:
        celery.send_task(name, args=[task_id], queue=queue, ignore_result=True)
    except (OSError, KombuError) as error:
        log.warning("Task %s is stored, but its message could not be sent: %s", task_id, error)
