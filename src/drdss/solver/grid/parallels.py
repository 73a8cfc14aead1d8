"""Rule 4: loops and infeeds in parallel, and the hot transfers that may make them for a moment."""

import cmath
import math
from collections.abc import Iterator
from functools import cache
from itertools import combinations

import numpy as np

from drdss.solver.grid.arrays import Rows
from drdss.solver.grid.circuit import turns_ratio
from drdss.solver.grid.dispatch import Balance
from drdss.solver.grid.execution import Execution, as_moment
from drdss.solver.grid.island_flow import solve_island
from drdss.solver.grid.network import Network
from drdss.solver.grid.rules import VOLTAGE_TOLERANCE_PU, Breach, Rule
from drdss.solver.grid.state import GridState
from drdss.solver.grid.topology import Island, islands_without
from drdss.solver.model.curves import SAME_MOMENT_MIN

ANGLE_TOLERANCE_DEG = 1e-3


def new_parallels(state: GridState, island: Island, opening: Rows | None = None) -> list[Breach]:
    """The branches that make a loop or join infeeds where the normal state does not.

    Branches in `opening` count as open. Of those on one loop, the last to close is named.
    """
    if not island.parallels:
        return []
    network, table = state.network, state.network.branches
    rows = (
        island.branches if opening is None else island.branches[~np.isin(island.branches, opening)]
    )
    ties = rows[~table.normally_closed[rows]]
    if not len(ties):
        return []
    group, position = _normal_groups(network, island, rows), island.buses.searchsorted
    fed = set(group[position(network.infeed_bus[island.infeeds])].tolist())
    found = []
    for row in ties[state.closed_at_min[ties].argsort(kind="stable")].tolist():
        one, other = group[position(network.buses_of("branches", row))].tolist()
        if one == other or {one, other} <= fed:
            rule = Rule.LOOP if one == other else Rule.PARALLEL_INFEEDS
            found.append(Breach(rule, "branches", row))
        group[group == other] = one
        if other in fed:
            fed.add(one)
    return found


def undoing_opens(execution: Execution, island: Island) -> Rows:
    """Branches whose open began as a close on the island ended, and takes just its own time."""
    network, topology = execution.state.network, execution.state.topology
    number, operations = topology.islands.index(island), execution.operations

    @cache
    def closed_here(minute: float) -> bool:
        closes = (operations[step] for step in execution.closes_ended.get(minute, ()))
        return number in topology.islands_at(b for op in closes for b in network.target_buses(op))

    undoing = []
    for position, opening in ((step, operations[step]) for step in execution.under_way):
        if opening.action != "open":
            continue
        row = network.target_row(opening)
        prompt_min = network.case.branches[row].operate_min + SAME_MOMENT_MIN
        prompt = opening.end - opening.start < prompt_min and closed_here(as_moment(opening.start))
        if prompt or position < execution.begun:
            undoing.append(row)
    return np.array(undoing, dtype=np.intp)


def mismatched_infeeds(state: GridState, island: Island) -> Iterator[Breach]:
    """Live infeeds that may not be in parallel even for a moment."""
    network, live = state.network, island.infeeds[state.infeed_available_mw()[island.infeeds] > 0]
    if len(live) < 2:
        return
    groups = _normal_groups(network, island, island.branches)
    group = {row: groups[island.buses.searchsorted(network.infeed_bus[row])] for row in live}
    for first, second in combinations(live.tolist(), 2):
        one, other = network.case.infeeds[first], network.case.infeeds[second]
        if group[first] != group[second] and (one.zone is None or one.zone != other.zone):
            yield Breach(Rule.DIFFERENT_ZONES, "infeeds", second, detail=one.id)
        if one.phase_sequence != other.phase_sequence:
            yield Breach(Rule.PHASE_SEQUENCE, "infeeds", second, detail=one.id)


def closing_breaches(
    state: GridState, island: Island, balance: Balance, branch: int
) -> Iterator[Breach]:
    """The synchronism check of a branch that has just closed, on the voltages without it."""
    ends = _voltages_across(state, island, balance, branch)
    if ends is None:
        return
    settings = state.network.case.settings
    apart_pu = abs(abs(ends[0]) - abs(ends[1]))
    apart_deg = abs(math.degrees(cmath.phase(ends[0] / ends[1])))
    limit_pu = settings.transfer_max_voltage_difference_pu
    limit_deg = settings.transfer_max_angle_difference_deg
    if apart_pu > limit_pu + VOLTAGE_TOLERANCE_PU:
        yield Breach(Rule.VOLTAGE_DIFFERENCE, "branches", branch, apart_pu, limit_pu)
    if apart_deg > limit_deg + ANGLE_TOLERANCE_DEG:
        yield Breach(Rule.ANGLE_DIFFERENCE, "branches", branch, apart_deg, limit_deg)


def _voltages_across(
    state: GridState, island: Island, balance: Balance, branch: int
) -> tuple[complex, complex] | None:
    """None if an end would be dead, or in a unit's own island, which is synchronised to join."""
    from_bus, to_bus = state.network.buses_of("branches", branch)
    near, far = islands_without(state.network, island, branch, state.leaders())
    if near is None or far is None:
        return None
    if near is not far and "units" in (near.leader.table, far.leader.table):
        return None
    near_flow = solve_island(state, near, balance.within(near, island))
    far_flow = near_flow if far is near else solve_island(state, far, balance.within(far, island))
    if near_flow is None or far_flow is None:
        return None
    turns = complex(turns_ratio(state, np.array([branch]))[0])
    return near_flow.phasor_at(from_bus) / turns, far_flow.phasor_at(to_bus)


def _normal_groups(network: Network, island: Island, branches: Rows) -> Rows:
    """For each of an island's buses, the piece that the normally closed of `branches` put it in."""
    return island.pieces(network, branches[network.branches.normally_closed[branches]])
