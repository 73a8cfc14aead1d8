"""Rule 4: loops and infeeds in parallel, and the hot transfers that may make them for a moment."""

import cmath
import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from drdss.solver.grid.arrays import Rows
from drdss.solver.grid.circuit import turns_ratio
from drdss.solver.grid.execution import Execution, as_moment
from drdss.solver.grid.island_flow import solve_island
from drdss.solver.grid.network import Network
from drdss.solver.grid.rules import VOLTAGE_TOLERANCE_PU, Breach, Rule
from drdss.solver.grid.state import GridState
from drdss.solver.grid.topology import Island, find_topology, label_pieces
from drdss.solver.model.curves import SAME_MOMENT_MIN

ANGLE_TOLERANCE_DEG = 1e-3


def new_parallels(state: GridState, island: Island, opening: Rows | None = None) -> list[Breach]:
    """The branches that make a loop or join infeeds where the normal state does not.

    Branches in `opening` count as open. Of those on one loop, the last to close is named.
    """
    if not island.parallels:
        return []
    network, table = state.network, state.network.branches
    rows = island.branches if opening is None else np.setdiff1d(island.branches, opening)
    ties = rows[~table.normally_closed[rows]]
    if not len(ties):
        return []
    group = _normal_groups(network, rows)
    fed = set(group[network.infeed_bus[island.infeeds]].tolist())
    found = []
    for row in ties[state.closed_at_min[ties].argsort(kind="stable")].tolist():
        one, other = int(group[table.from_bus[row]]), int(group[table.to_bus[row]])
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
    undoing = []
    for position, opening in ((step, operations[step]) for step in execution.under_way):
        if opening.action != "open":
            continue
        row = network.target_row(opening)
        prompt_min = network.case.branches[row].operate_min + SAME_MOMENT_MIN
        closes = execution.closes_ended.get(as_moment(opening.start), ())
        buses = (bus for step in closes for bus in network.target_buses(operations[step]))
        prompt = opening.end - opening.start < prompt_min and number in topology.islands_at(buses)
        if prompt or position < execution.begun:
            undoing.append(row)
    return np.array(undoing, dtype=np.intp)


def mismatched_infeeds(state: GridState, island: Island) -> Iterator[Breach]:
    """Live infeeds that may not be in parallel even for a moment."""
    network, live = state.network, island.infeeds[state.infeed_available_mw()[island.infeeds] > 0]
    if len(live) < 2:
        return
    group = _normal_groups(network, island.branches)[network.infeed_bus]
    for first, second in combinations(live.tolist(), 2):
        one, other = network.case.infeeds[first], network.case.infeeds[second]
        if group[first] != group[second] and (one.zone is None or one.zone != other.zone):
            yield Breach(Rule.DIFFERENT_ZONES, "infeeds", second, detail=one.id)
        if one.phase_sequence != other.phase_sequence:
            yield Breach(Rule.PHASE_SEQUENCE, "infeeds", second, detail=one.id)


def closing_breaches(state: GridState, branch: int) -> Iterator[Breach]:
    """The synchronism check of a branch that has just closed, on the voltages without it."""
    ends = _voltages_across(state, branch)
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


def _voltages_across(state: GridState, branch: int) -> tuple[complex, complex] | None:
    """None if an end would be dead, or in a unit's own island, which is synchronised to join."""
    network, closed = state.network, state.closed.copy()
    closed[branch] = False
    topology = find_topology(network, closed, state.leaders())
    from_bus, to_bus = network.buses_of("branches", branch)
    near, far = topology.island_at(from_bus), topology.island_at(to_bus)
    if near is None or far is None:
        return None
    if near is not far and "units" in (near.leader.table, far.leader.table):
        return None
    near_flow = solve_island(state, near)
    far_flow = near_flow if far is near else solve_island(state, far)
    if near_flow is None or far_flow is None:
        return None
    turns = complex(turns_ratio(state, np.array([branch]))[0])
    return near_flow.phasor_at(from_bus) / turns, far_flow.phasor_at(to_bus)


def _normal_groups(network: Network, branches: Rows) -> Rows:
    """For each bus, the piece that those of `branches` which are normally closed put it in."""
    table = network.branches
    normal = branches[table.normally_closed[branches]]
    return label_pieces(len(network.bus_kv), table.from_bus[normal], table.to_bus[normal])
