"""Estimated restoration times: when an order brings each load back in full."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from drdss.solver.grid.execution import Execution
from drdss.solver.grid.limits import operating_limits
from drdss.solver.grid.network import compile_network
from drdss.solver.grid.rules import MW_TOLERANCE
from drdss.solver.grid.state import GridState
from drdss.solver.model.case import Case
from drdss.solver.model.plan import Operation
from drdss.solver.model.sheets import Restoration


def restoration_times(
    case: Case, operations: Sequence[Operation], begun: int = 0
) -> tuple[Restoration, ...]:
    """For an order whose first `begun` steps are under way. None without field work."""
    if not case.has_field_work:
        return ()
    state = GridState(compile_network(case), "plan", operating_limits(case).delivery_floor_mw)
    until_min = max([case.settings.horizon_min, *(op.end + 1 for op in operations)])
    execution, times = Execution(state, operations, until_min, begun), RestorationTimes(case)
    times.note(state)
    for moment in execution.moments(execution.open()):
        if moment.shifts:
            times.note(state)
    return times.by_minute()


class RestorationTimes:
    """Follows a state. A load that goes off again counts from its last return."""

    def __init__(self, case: Case) -> None:
        self._loads = case.loads
        self._back_min = np.full(len(case.loads), np.nan)
        """NaN for a load that has never been off, and infinite for one that is."""
        self._most_off_mw = np.zeros(len(case.loads))

    def note(self, state: GridState) -> None:
        off_mw = state.network.loads.mw - state.loads.served_mw
        off = (off_mw > MW_TOLERANCE) | ~state.loads.connected
        self._back_min[np.isinf(self._back_min)] = state.minute
        self._back_min[off] = np.inf
        self._most_off_mw = np.maximum(self._most_off_mw, off_mw)

    def by_minute(self) -> tuple[Restoration, ...]:
        rows_at: dict[float, list[int]] = defaultdict(list)
        for row in (~np.isnan(self._back_min)).nonzero()[0].tolist():
            rows_at[float(self._back_min[row])].append(row)
        return tuple(
            Restoration(
                minute=minute if math.isfinite(minute) else None,
                loads=tuple(self._loads[row].id for row in rows),
                mw=round(float(self._most_off_mw[rows].sum()), 9),
                customers=round(sum(map(self._customers_off, rows))),
            )
            for minute, rows in sorted(rows_at.items())
        )

    def _customers_off(self, row: int) -> float:
        load = self._loads[row]
        return load.customers * (float(self._most_off_mw[row]) / load.mw if load.mw else 1)
