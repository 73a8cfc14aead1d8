"""Every rule about islands, applied to one moment of an order."""

from collections.abc import Sequence
from dataclasses import replace

from drdss.solver.grid.dispatch import Balance
from drdss.solver.grid.execution import Execution
from drdss.solver.grid.inspection import Inspection, pickup_breaches
from drdss.solver.grid.parallels import (
    closing_breaches,
    mismatched_infeeds,
    new_parallels,
    undoing_opens,
)
from drdss.solver.grid.rules import Breach
from drdss.solver.grid.state import GridState
from drdss.solver.grid.topology import Island
from drdss.solver.model.curves import SAME_MOMENT_MIN


def breaches_by_island(
    execution: Execution, inspections: Sequence[Inspection]
) -> list[list[Breach]]:
    """What each of the state's islands breaks now."""
    state = execution.state
    pickups = pickup_breaches(state)
    found = []
    for number, island in enumerate(state.topology.islands):
        inspection = inspections[number]
        breaches, in_flow = list(inspection.live_faults), inspection.flow_breaches
        if island.parallels:
            if new_parallels(state, island):
                breaches += new_parallels(state, island, undoing_opens(execution, island))
                in_flow = tuple(replace(breach, in_transfer=True) for breach in in_flow)
            breaches += _paralleling_breaches(state, island, inspection.balance)
        if (inspection.supply_breaches or in_flow) and not _is_recovering(state, island):
            breaches += [*inspection.supply_breaches, *in_flow]
        if number in pickups:
            breaches.append(pickups[number])
        found.append(breaches)
    return found


def _paralleling_breaches(state: GridState, island: Island, balance: Balance) -> list[Breach]:
    just_closed = island.branches[state.closed_at_min[island.branches] == state.minute]
    across = [
        breach
        for row in just_closed.tolist()
        for breach in closing_breaches(state, island, balance, row)
    ]
    return [*mismatched_infeeds(state, island), *across]


def _is_recovering(state: GridState, island: Island) -> bool:
    """Rule 8: whether one of its infeeds was cut without notice in the last few minutes."""
    until_min = state.relief_until_min[island.infeeds].tolist()
    return any(state.minute < minute - SAME_MOMENT_MIN for minute in until_min)
