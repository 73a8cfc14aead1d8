"""The Celery application, from which the API sends tasks by name and which workers run."""

import logging
from time import monotonic

from celery import Celery
from kombu.exceptions import KombuError

from drdss.app.broker.filesystem import URGENT_QUEUE
from drdss.app.settings import ServiceSettings

log = logging.getLogger(__name__)

QUEUE = "planning"
INCIDENT_QUEUE = URGENT_QUEUE
POLL_S = 0.02
# After a failure this slow, sending rests, so that requests do not each wait for a time-out.
SLOW_S = 0.5
REST_S = 3


def task_name(stage: str) -> str:
    return f"drdss.plan.{stage}"


def incident_task_name(job: str) -> str:
    return f"drdss.incident.{job}"


class Broker:
    """Tells workers of stored work. If that fails, the sweeper tells them later."""

    def __init__(self, settings: ServiceSettings) -> None:
        self.celery = _create_celery(settings)
        self._folder = None if settings.is_cluster else settings.broker_dir
        self._errors: tuple[type[Exception], ...] = (OSError, KombuError)
        if settings.is_cluster:
            from redis import RedisError

            self._errors += (RedisError,)
        self._resting_until = 0.0

    def wake_worker(self, stage: str, task_id: str) -> None:
        self._send(QUEUE, task_name(stage), task_id)

    def wake_for_incident(self, job: str, incident_id: str) -> None:
        self._send(INCIDENT_QUEUE, incident_task_name(job), incident_id)

    def waiting(self, queue: str) -> int | None:
        """How many messages a queue holds. None if the broker is down."""
        if self._folder:
            return len(list(self._folder.glob(f"*.{queue}.msg"))) if self._folder.is_dir() else None
        try:
            with self.celery.pool.acquire(block=True) as connection:
                return int(connection.default_channel.queue_declare(queue).message_count)
        except self._errors:
            return None

    def _send(self, queue: str, name: str, row_id: str) -> None:
        if (began := monotonic()) < self._resting_until:
            return
        try:
            self.celery.send_task(name, args=[row_id], queue=queue, ignore_result=True)
        except self._errors as error:
            log.warning("Task %s is stored, but its message could not be sent: %s", row_id, error)
            if monotonic() - began > SLOW_S:
                self._resting_until = monotonic() + REST_S


def _create_celery(settings: ServiceSettings) -> Celery:
    celery = Celery("drdss", set_as_current=False, fixups=[])
    celery.backend_cls = "disabled"  # results are rows; this also outranks CELERY_RESULT_BACKEND
    celery.conf.update(
        _transport(settings),
        task_default_queue=QUEUE,
        task_ignore_result=True,
        task_publish_retry=False,  # the sweeper retries
        broker_channel_error_retry=True,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_redirect_stdouts=False,  # Pyomo's output capture can deadlock with it
    )
    return celery


def _transport(settings: ServiceSettings) -> dict[str, object]:
    if settings.broker_url is None:
        url, folder = "filesystem://localhost", str(settings.broker_dir)
        module, tls = "filesystem", None
        options = {"data_folder_in": folder, "data_folder_out": folder, "polling_interval": POLL_S}
    else:
        from drdss.app.broker.redis import OPTIONS, tls_options

        url = settings.broker_url.get_secret_value()
        module, tls, options = "redis", tls_options(url), OPTIONS
        url = url.partition("?")[0]
    return {
        # These two outrank a CELERY_BROKER_URL that was meant for another program.
        "broker_read_url": url,
        "broker_write_url": url,
        "broker_transport": f"drdss.app.broker.{module}:Transport",
        "broker_transport_options": options,
        "broker_use_ssl": tls,
    }
