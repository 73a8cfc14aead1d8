"""Each process waits for a database that is down, and refuses one of another release."""

import logging
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager

from drdss.app.logs import configure_logging
from drdss.app.processes.listener import listen
from drdss.app.processes.signals import ShouldStop
from drdss.app.processes.tending import Duty, attempt, persevere, tend
from drdss.app.services.backend import Backend
from drdss.app.settings import ServiceSettings, read_settings
from drdss.app.settings.group import PREFIX
from drdss.app.store.migrate import explained, require_current
from drdss.solver.model.errors import InputError

log = logging.getLogger(__name__)


def run_api(
    settings: ServiceSettings,
    address: tuple[str, int],
    example: str | None,
    should_stop: ShouldStop,
) -> None:
    """It answers from the start: with 503, if the database is down."""
    with listen(*address) as listener, _connected(settings) as backend:
        checked = attempt(lambda: require_current(backend.database))

        from drdss.app.processes.web import answering, greet

        with answering(backend, listener) as watch_web:
            if checked or persevere(should_stop, lambda: require_current(backend.database)):
                persevere(should_stop, lambda: greet(backend, listener, example))
            tend(should_stop, watch_web)


def run_worker(processes: int, should_stop: ShouldStop) -> None:
    from drdss.app.processes.pool import working

    _run("worker", lambda backend: working(backend, processes), should_stop)


def run_scheduler(should_stop: ShouldStop) -> None:
    from drdss.app.processes.chores import scheduling

    _run("scheduler", scheduling, should_stop)


def _run(
    role: str, part: Callable[[Backend], AbstractContextManager[Duty]], should_stop: ShouldStop
) -> None:
    settings = read_settings()
    if not settings.is_cluster:
        raise InputError(
            f"a {role} of its own needs {PREFIX}DATABASE_URL and {PREFIX}BROKER_URL;"
            " without them, `drdss serve` runs everything"
        )
    configure_logging(settings)
    with _connected(settings) as backend:
        if persevere(should_stop, lambda: require_current(backend.database)):
            with part(backend) as duty:
                log.info("The %s is running", role)
                tend(should_stop, duty)


@contextmanager
def _connected(settings: ServiceSettings) -> Iterator[Backend]:
    with closing(Backend(settings)) as backend, explained(backend.database):
        yield backend
