"""Starts the parts of the embedded service in order, tends them, and stops them in reverse."""

import logging
from collections.abc import Callable
from contextlib import ExitStack, closing
from threading import Thread
from time import sleep
from urllib.parse import quote, urlencode

from sqlalchemy.exc import OperationalError

from drdss.app.broker.client import INCIDENT_QUEUE
from drdss.app.embedded.data_dir import occupy
from drdss.app.embedded.listener import is_loopback, listen, local_url
from drdss.app.embedded.pool import WorkerPool, default_size
from drdss.app.services import sweeper
from drdss.app.services.backend import Backend
from drdss.app.services.incidents.schedule import beating
from drdss.app.services.incidents.timekeeper import any_open, keeping_time
from drdss.app.settings import ServiceSettings
from drdss.app.store.migrate import migrate

log = logging.getLogger(__name__)

TEND_EVERY_S = 0.2


def run(
    settings: ServiceSettings,
    address: tuple[str, int],
    workers: int | None,
    example: str | None,
    should_stop: Callable[[], bool],
) -> None:
    with ExitStack() as stack:
        listener = stack.enter_context(listen(*address))
        token = stack.enter_context(occupy(settings))
        backend = stack.enter_context(closing(Backend(settings)))
        migrate(backend.database)
        sweeper.resume(backend)
        pool = WorkerPool(backend, workers or default_size())
        stack.callback(pool.stop)
        pool.tend()
        # One more worker, once there is an incident, so that no study can keep it waiting.
        reserve = WorkerPool(backend, 1, (INCIDENT_QUEUE,))
        stack.callback(reserve.stop)
        stack.enter_context(keeping_time(backend))
        stack.enter_context(beating(backend))

        # These load while the workers warm up.
        from drdss.app.api.application import create_application
        from drdss.app.embedded.web import answering
        from drdss.app.services.examples import planned_example

        opens = {"token": token} | ({"plan": planned_example(backend, example)} if example else {})
        web = stack.enter_context(answering(create_application(backend, token), listener))
        stack.callback(backend.stopping.set)
        if not is_loopback(listener):
            log.warning("Other machines can connect, and the token travels unencrypted.")
        link = f"{local_url(listener)}/#{urlencode(opens, quote_via=quote)}"
        print(f"DRDSS is running; Ctrl-C stops it. Sign in at\n\n  {link}\n", flush=True)
        _tend(backend, pool, reserve, web, should_stop)


def _tend(
    backend: Backend,
    pool: WorkerPool,
    reserve: WorkerPool,
    web: Thread,
    should_stop: Callable[[], bool],
) -> None:
    while not should_stop():
        if not web.is_alive():
            raise RuntimeError("The HTTP server stopped unexpectedly.")
        try:
            pool.tend()
            if any_open(backend):
                reserve.tend()
            sweeper.sweep(backend)
        except (OperationalError, OSError) as error:
            log.warning("Could not look after the workers, and will try again: %s", error)
        sleep(TEND_EVERY_S)
