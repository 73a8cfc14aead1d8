"""`drdss scheduler`."""

from drdss.app.cli.checking import Check, exit_by_health
from drdss.app.processes.signals import stop_signals


def run(*, check: Check = False) -> None:
    """A cluster needs one, and may have more. It runs until Ctrl-C or SIGTERM."""
    if check:
        exit_by_health("scheduler")
    with stop_signals() as should_stop:
        from drdss.app.cluster.running import run_scheduler

        run_scheduler(should_stop)
