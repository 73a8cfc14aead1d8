"""Starts the parts of the embedded service in order, tends them, and stops them in reverse."""

from contextlib import ExitStack, closing

from drdss.app.embedded.data_dir import occupy
from drdss.app.processes.chores import scheduling
from drdss.app.processes.listener import listen
from drdss.app.processes.pool import default_size, working
from drdss.app.processes.signals import ShouldStop
from drdss.app.processes.tending import tend
from drdss.app.services import sweeper
from drdss.app.services.backend import Backend
from drdss.app.settings import ServiceSettings
from drdss.app.store.migrate import migrate


def run(
    settings: ServiceSettings,
    address: tuple[str, int],
    workers: int | None,
    example: str | None,
    should_stop: ShouldStop,
) -> None:
    with ExitStack() as stack:
        listener = stack.enter_context(listen(*address))
        stack.enter_context(occupy(settings))
        backend = stack.enter_context(closing(Backend(settings)))
        migrate(backend.database)
        sweeper.resume(backend)
        tend_workers = stack.enter_context(working(backend, workers or default_size()))
        tend_workers()
        sweep = stack.enter_context(scheduling(backend))

        from drdss.app.processes.web import answering, greet  # loads while the workers warm up

        watch_web = stack.enter_context(answering(backend, listener))
        greet(backend, listener, example)
        tend(should_stop, watch_web, tend_workers, sweep)
