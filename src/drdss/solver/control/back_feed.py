"""Islands that keep a dead infeed live, and the opens that part them from it."""

from collections.abc import Sequence

from drdss.solver.grid.state import GridState
from drdss.solver.grid.topology import Island
from drdss.solver.model.plan import Operation
from drdss.solver.planning.outset import Outset


def suspended_islands(outset: Outset, grid: GridState) -> set[int]:
    return grid.topology.islands_at(grid.network.row_of["buses"][b] for b in outset.suspended)


def back_fed_islands(outset: Outset, grid: GridState) -> list[Island]:
    """Those that may be operated."""
    dead, suspended = grid.infeed_available_mw() == 0, suspended_islands(outset, grid)
    islands = enumerate(grid.topology.islands)
    return [one for n, one in islands if n not in suspended and dead[one.infeeds].any()]


def find_partings(outset: Outset, aid: Sequence[Operation]) -> dict[int, list[Operation]]:
    """The opens of first aid, by the leader's bus of the island that they leave live.

    None while a parallel stands: that is opened before anything else.
    """
    if not aid or any(island.parallels for island in outset.settled().topology.islands):
        return {}
    grid = outset.settled()
    grid.take_effect(aid)
    found: dict[int, list[Operation]] = {}
    for operation in aid:
        for number in grid.topology.islands_at(grid.network.target_buses(operation)):
            found.setdefault(grid.topology.islands[number].leader.bus, []).append(operation)
    return found


def parting_last(
    grid: GridState, leader_bus: int, steps: Sequence[Operation]
) -> tuple[list[Operation], list[Operation]]:
    """The steps that leave an island its infeeds, and of the others those nearest its leader."""

    def left_by(*opens: Operation) -> GridState:
        after = grid.copy()
        after.take_effect(opens)
        return after

    def joined(state: GridState, buses: Sequence[int]) -> int:
        piece = state.topology.piece_of_bus
        return int((piece[list(buses)] == piece[leader_bus]).sum())

    infeeds = grid.network.infeed_bus.tolist()
    parting = [
        step
        for step in steps
        if step.action == "open" and joined(left_by(step), infeeds) < joined(grid, infeeds)
    ]
    after = left_by(*parting)
    nearest = [step for step in parting if joined(after, grid.network.target_buses(step))]
    return [step for step in steps if step not in parting], nearest
