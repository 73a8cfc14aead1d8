"""Where planning begins: a case, and what is already decided or forbidden on it."""

import math
import time
from dataclasses import dataclass
from itertools import groupby

from drdss.solver.grid.execution import as_moment
from drdss.solver.grid.limits import operating_limits
from drdss.solver.grid.network import TARGET_TABLE, Table, compile_network
from drdss.solver.grid.state import GridState
from drdss.solver.model.case import Case
from drdss.solver.model.options import PlanOptions
from drdss.solver.model.plan import Operation


@dataclass(frozen=True)
class Outset:
    """A case whose protection has acted. A plan begins with `under_way`, and adds to it."""

    case: Case
    begun: tuple[Operation, ...] = ()
    """Began by minute 0, and end after it."""
    committed: tuple[Operation, ...] = ()
    """Yet to begin but not open to change, such as the open that ends a hot transfer."""
    tagged: frozenset[tuple[Table, str]] = frozenset()
    """Switches, loads and units that must not be operated."""
    suspended: frozenset[str] = frozenset()
    """Buses on whose islands no new step may be taken."""
    held: frozenset[str] = frozenset()
    """Dead buses that must stay dead."""
    deadline_s: float = math.inf
    """When all searching stops, on the clock of `time.monotonic`."""

    @property
    def under_way(self) -> tuple[Operation, ...]:
        return (*self.begun, *self.committed)

    def forbids(self, operation: Operation) -> bool:
        return (TARGET_TABLE[operation.action], operation.target) in self.tagged

    def settled(self) -> GridState:
        """Minute 0, as it would be if all that is under way had ended."""
        floor_mw = operating_limits(self.case).delivery_floor_mw
        state = GridState(compile_network(self.case), "plan", floor_mw)
        for _, together in groupby(sorted(self.under_way, key=_end), key=_end):
            state.take_effect(list(together))
        return state


def deadline_after(options: PlanOptions, spent_s: float = 0) -> float:
    """When the time limit runs out, if `spent_s` of it is gone."""
    return time.monotonic() + (options.time_limit_s or math.inf) - spent_s


def _end(operation: Operation) -> float:
    return as_moment(operation.end)
