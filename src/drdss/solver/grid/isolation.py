"""Rule 11: a repair's steps come in order, on equipment that nothing can make live.

A repair's zone is all that closed branches join to its equipment, and its points of isolation are
the open switches round that. An open within the zone makes it smaller; nothing may make it larger.
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from drdss.solver.grid.field_state import RELEASED
from drdss.solver.grid.network import SWITCHING
from drdss.solver.grid.rules import Breach, Rule
from drdss.solver.grid.state import GridState
from drdss.solver.model.crews import REPAIR_STEPS
from drdss.solver.model.plan import Operation

GUARDED_WORK = ("tag", "earth", "repair")
"""The steps that need the equipment isolated."""
_FEEDING = ("close", "start", "connect")
_ON_A_BRANCH = (*SWITCHING, "set_tap", "unblock")


def zone_of(state: GridState, repair: int) -> int | None:
    """The piece of `state.topology` that is a repair's zone. An open branch is its own: None."""
    table, row = state.network.equipment_of(repair)
    if table == "branches" and not state.closed[row]:
        return None
    return int(state.topology.piece_of_bus[state.network.buses_of(table, row)[0]])


def repair_breach(
    state: GridState, operation: Operation, row: int, under_way: Sequence[Operation]
) -> Breach | None:
    """Why a step of a repair may not begin."""
    stage = state.field.stages[row]
    if stage == RELEASED or REPAIR_STEPS[stage] != operation.action:
        due = "it is finished" if stage == RELEASED else f"its next step is {REPAIR_STEPS[stage]}"
        return Breach(Rule.OUT_OF_ORDER, detail=due)
    if operation.action not in GUARDED_WORK:
        return None
    danger = next(dangers(state, row, under_way), None)
    return Breach(Rule.NOT_ISOLATED, detail=danger) if danger else None


def dangers(state: GridState, repair: int, under_way: Iterable[Operation]) -> Iterator[str]:
    """What could make a repair's equipment live, in words."""
    network, piece = state.network, state.topology.piece_of_bus
    zone = zone_of(state, repair)
    if zone is not None:
        if state.topology.live[network.buses_of("repairs", repair)[0]]:
            yield "it is live"
        # A dead infeed may be made live from the transmission side, which no tag here stops.
        for row in (piece[network.infeed_bus] == zone).nonzero()[0].tolist():
            yield f"no open switch parts it from infeed {network.id_of('infeeds', row)}"
        started = (piece[network.units.bus] == zone) & (state.online_from_min < np.inf)
        for row in started.nonzero()[0].tolist():
            yield f"no open switch parts it from unit {network.id_of('units', row)}, now started"
    for operation in under_way:
        if _threat(state, operation, repair):
            yield f'"{operation.action.replace("_", " ")} {operation.target}" is under way'


def automation_breach(state: GridState, repair: int) -> Breach | None:
    """A point of isolation that could close by itself. A plan gets its blocks only when it is
    finished, so this is for whole orders and live incidents, and no part of `dangers`."""
    network, table, piece = state.network, state.network.branches, state.topology.piece_of_bus
    zone = zone_of(state, repair)
    if zone is None:
        points = np.array([network.equipment_of(repair)[1]])
    else:
        points = ((piece[table.from_bus] == zone) | (piece[table.to_bus] == zone)).nonzero()[0]
    for row in points[~state.closed[points] & ~state.automation_blocked[points]].tolist():
        if (branch := network.case.branches[row]).automation:
            danger = f"{branch.id} could close by itself, as its automation is not blocked"
            return Breach(Rule.NOT_ISOLATED, "repairs", repair, detail=danger)
    return None


def tag_breach(
    state: GridState, operation: Operation, under_way: Iterable[Operation]
) -> Breach | None:
    """The tag that forbids an operation. One that is being placed counts already."""
    network = state.network
    placing = (network.target_row(other) for other in under_way if other.action == "tag")
    for repair in (*state.field.tagged, *placing):
        if rule := _threat(state, operation, repair):
            return Breach(rule, detail=network.id_of("repairs", repair))
    return None


def _threat(state: GridState, operation: Operation, repair: int) -> Rule | None:
    """The rule that an operation breaks while a repair is tagged."""
    network, action = state.network, operation.action
    equipment = network.case.repairs[repair].equipment
    if action in _ON_A_BRANCH and equipment == ("branches", operation.target):
        return Rule.TAGGED_EQUIPMENT
    may_close = action == "unblock" and not state.closed[network.target_row(operation)]
    if action not in _FEEDING and not may_close:
        return None
    pieces = state.topology.piece_of_bus[list(network.target_buses(operation))].tolist()
    if zone_of(state, repair) not in pieces:
        return None
    return Rule.POINT_OF_ISOLATION if action in _ON_A_BRANCH else Rule.SOURCE_IN_ZONE
