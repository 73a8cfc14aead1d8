"""The whole service on one machine, or the API of a cluster."""

import sys
from pathlib import Path

from drdss.app.processes.signals import stop_signals
from drdss.solver.model.errors import InputError


def serve(
    host: str = "127.0.0.1",
    port: int = 8000,
    data_dir: Path | None = None,
    workers: int | None = None,
    example: str | None = None,
) -> None:
    """Run the API, the dashboard and the workers until SIGINT or SIGTERM.

    If the settings name PostgreSQL and Redis, run only the API and the dashboard.
    With `example`, that example is stored and planned, and the sign-in link opens it.
    Raises `InputError` if the port, the data folder or a setting cannot be used.
    """
    if sys.platform == "win32":
        raise InputError("the service does not run on Windows itself; use WSL")
    if workers is not None and workers < 1:
        raise InputError(f"the service needs at least 1 worker, not {workers}")
    with stop_signals() as should_stop:
        # Slow imports come after the handlers, so that an early signal is heeded too.
        from drdss.app.logs import configure_logging
        from drdss.app.settings import read_settings
        from drdss.solver.examples import load_example

        if example is not None:
            load_example(example)  # a wrong name is refused before anything is started
        settings = read_settings(data_dir)
        if settings.is_cluster and workers is not None:
            raise InputError("in a cluster this runs no workers; start them with `drdss worker`")
        configure_logging(settings)
        if settings.is_cluster:
            from drdss.app.cluster.running import run_api

            run_api(settings, (host, port), example, should_stop)
        else:
            from drdss.app.embedded.running import run

            run(settings, (host, port), workers, example, should_stop)
