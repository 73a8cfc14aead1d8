"""The scan as one task for each group of faults, and a last one that gathers their rows.

Each task queues the next as it begins. So every idle worker joins in, however many there are, and
an urgent plan never finds more than one of them ahead of it in the queue.
"""

from drdss.app.services import tasks
from drdss.app.services.backend import Backend
from drdss.app.services.scenarios import load_case
from drdss.app.services.tasks import Batch, Lease
from drdss.solver.planning.fault_groups import equivalent_faults
from drdss.solver.planning.scan import Scan, gathered, scan_group


def scan(backend: Backend, lease: Lease) -> None:
    case = load_case(backend, lease.scenario_id)
    groups, following = equivalent_faults(case), lease.number + 1
    if lease.number >= len(groups):
        parts = map(Scan.model_validate_json, tasks.results(backend, lease, "scan"))
        rows = (row for part in parts for row in part.faults)
        tasks.deliver_scan(backend, lease, gathered(case, rows))
        return
    if following < len(groups):
        tasks.queue_next(backend, lease)
    part = Scan(faults=scan_group(case, lease.options, groups[lease.number]))
    share = following / (len(groups) + 1)
    tasks.finish(backend, lease, part, Batch("scan", [len(groups)]), share=share)
