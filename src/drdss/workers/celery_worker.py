"""Celery's worker, set up to run one task at a time and to find a lost broker again quickly."""

import logging
import warnings
from collections.abc import Sequence
from time import monotonic
from typing import Any

from celery import Celery, signals
from celery.exceptions import SecurityWarning
from celery.worker.consumer import Consumer

log = logging.getLogger(__name__)

RETRY_EVERY_S = 0.5
WARN_EVERY_S = 10


class PatientConsumer(Consumer):  # type: ignore[misc]
    """Celery's own waits ever longer, up to half a minute, and in the end gives up."""

    def ensure_connected(self, connection: Any) -> Any:
        quiet_until = 0.0

        def warn(error: Exception, _interval: float) -> None:
            nonlocal quiet_until
            if monotonic() >= quiet_until:
                quiet_until = monotonic() + WARN_EVERY_S
                log.warning("The broker cannot be reached, and will be tried again: %s", error)

        return connection.ensure_connection(
            warn, interval_start=RETRY_EVERY_S, interval_step=0, interval_max=RETRY_EVERY_S
        )


def consume(celery: Celery, name: str, queues: Sequence[str]) -> None:
    # Run as root, Celery urges a flag that DRDSS does not have. Messages are JSON only.
    warnings.simplefilter("ignore", SecurityWarning)
    signals.setup_logging.connect(lambda **_: None, weak=False)  # or it replaces the formatter
    celery.set_current()
    celery.Worker(
        hostname=name,
        queues=list(queues),
        consumer_cls=PatientConsumer,
        pool="solo",
        concurrency=1,
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    ).start()
