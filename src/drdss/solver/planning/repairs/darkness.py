"""What crews and repairs add to the reasons for which load stays dark."""

import math
from collections.abc import Sequence

from drdss.solver.grid.field_state import RELEASED
from drdss.solver.grid.journeys import arrival_min
from drdss.solver.grid.sections import Section
from drdss.solver.grid.state import GridState
from drdss.solver.model.plan import Operation


def faults_left(state: GridState, section: Section) -> str:
    """A further sentence, on a faulted section's repairs that are not done. Empty if none."""
    network = state.network
    items = {("buses", row) for row in section.buses} | {("branches", r) for r in section.branches}
    names = [
        repair.id
        for row, repair in enumerate(network.case.repairs)
        if state.field.stages[row] < RELEASED and network.equipment_of(row) in items
    ]
    return f" It waits for repair {', '.join(names)}, which this order does not finish." * bool(
        names
    )


def crews_too_late(state: GridState, operations: Sequence[Operation]) -> bool:
    """Whether there is a job among `operations` that no named crew can do after its last one."""
    case = state.network.case
    return bool(case.crews) and any(
        all(
            arrival_min(case, crew, where, job) + job.end - job.start
            > min(math.inf if crew.until_min is None else crew.until_min, case.settings.horizon_min)
            for crew, where in zip(case.crews, state.field.crews, strict=True)
        )
        for job in operations
        if state.network.needs_crew(job)
    )
