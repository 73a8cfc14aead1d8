"""`drdss worker`."""

from typing import Annotated

import typer

from drdss.app.cli.checking import Check, exit_by_health
from drdss.app.processes.signals import stop_signals


def run(
    *,
    processes: Annotated[
        int, typer.Option(metavar="N", min=1, max=256, help="How many solves to run at once.")
    ] = 1,
    check: Check = False,
) -> None:
    """It keeps one more process for live incidents alone, and runs until Ctrl-C or SIGTERM."""
    if check:
        exit_by_health("worker")
    with stop_signals() as should_stop:
        from drdss.app.cluster.running import run_worker

        run_worker(processes, should_stop)
