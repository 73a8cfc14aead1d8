"""The scan as a chain of short tasks, so that an urgent plan never waits for all of it."""

from time import monotonic

from drdss.app.services import tasks
from drdss.app.services.backend import Backend
from drdss.app.services.scenarios import load_case
from drdss.app.services.tasks import Batch, Lease
from drdss.solver.planning.scan import FaultResult, Scan, equivalent_faults, gathered, scan_group

TURN_S = 1.0


def scan(backend: Backend, lease: Lease) -> None:
    """Plan the groups of faults from `lease.number` on, for one turn."""
    case = load_case(backend, lease.scenario_id)
    groups, position = equivalent_faults(case), lease.number
    rows: list[FaultResult] = []
    deadline = monotonic() + TURN_S
    for group in groups[position:]:
        rows += scan_group(case, lease.options, group)
        position += 1
        if position < len(groups) and monotonic() >= deadline:
            following = Batch("scan", [position])
            tasks.finish(
                backend, lease, Scan(faults=tuple(rows)), following, position / len(groups)
            )
            return
    for earlier in tasks.results(backend, lease, "scan"):
        rows += Scan.model_validate_json(earlier).faults
    tasks.deliver_scan(backend, lease, gathered(case, rows))
