"""Closing the normal state's parallel paths again, where load needs them.

The search builds trees. So a second cable or transformer whose breaker is open is closed here,
and the search then goes on from a network that has it.
"""

import numpy as np

from drdss.solver.grid.execution import as_moment
from drdss.solver.grid.sections import meshed_branches
from drdss.solver.grid.snapshot import shifted
from drdss.solver.model.case import Branch
from drdss.solver.model.options import PlanOptions
from drdss.solver.model.plan import Operation
from drdss.solver.planning.durations import switching_min
from drdss.solver.planning.outset import Outset
from drdss.solver.planning.progress import Progress
from drdss.solver.planning.repairs.staffing import staffed
from drdss.solver.planning.search.epochs import search_in_epochs
from drdss.solver.planning.search.verified import Beginnings, Verified, outset_after, verify

# Each close costs a replay, and each round a search.
MOST_TRIES = 12
MOST_ROUNDS = 3


def reinforce(
    outset: Outset, verified: Verified, options: PlanOptions, progress: Progress
) -> Verified:
    """An order that restores more over parallel paths, or else the same one."""
    for _ in range(MOST_ROUNDS):
        open_rows = [r for r in _on_normal_loops(verified) if not verified.replay.closed_at_end[r]]
        if not open_rows or verified.finish_min >= outset.case.settings.horizon_min:
            break
        closing = _close_loops(
            outset_after(outset, verified), [outset.case.branches[r] for r in open_rows]
        )
        meshed = verify(outset, (*verified.added(outset), *shifted(closing, verified.finish_min)))
        if not closing or meshed.faults:
            break
        rest = search_in_epochs(outset_after(outset, meshed), options, Beginnings(), progress)
        longer = verify(
            outset, (*meshed.added(outset), *shifted(rest.operations, meshed.finish_min))
        )
        if longer.faults or longer.net_cost >= verified.net_cost * (1 - 1e-9):
            break
        verified = longer
    return verified


def _on_normal_loops(verified: Verified) -> frozenset[int]:
    state = verified.replay.state
    network, table = state.network, state.network.branches
    all_on = (state.loads.served_mw >= network.loads.mw - 1e-6).all()
    if all_on or state.closed[table.normally_closed].all():
        return frozenset()
    return meshed_branches(network, np.where(table.switched, table.normally_closed, table.closed))


def _close_loops(outset: Outset, switches: list[Branch]) -> tuple[Operation, ...]:
    """One after another, each switch that has a live end by then and passes replay."""
    done = verify(outset, ())
    for _ in range(MOST_TRIES):
        live, row_of = done.replay.state.topology.live, done.replay.state.network.row_of["buses"]
        switch = next(
            (b for b in switches if live[[row_of[b.from_bus], row_of[b.to_bus]]].any()), None
        )
        if switch is None:
            break
        switches.remove(switch)
        end_min = as_moment(done.finish_min + switching_min(switch))
        close = Operation(start=done.finish_min, end=end_min, action="close", target=switch.id)
        (close,) = staffed(outset.case, done.operations, [close])
        if close.end < outset.case.settings.horizon_min and not (
            outset.forbids(close) or outset.held or outset.suspended
        ):
            tried = verify(outset, (*done.operations, close))
            done = done if tried.faults else tried
    return done.operations
