"""The ways in which the work beside a step can turn out: any part of it may be late or fail."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import combinations

import numpy as np

from drdss.solver.grid.network import FIELD_WORK
from drdss.solver.grid.state import GridState
from drdss.solver.grid.topology import label_pieces
from drdss.solver.model.plan import Operation

MOST_DOUBTS = 5
"""Each one doubles the trials. With more, a step waits until some are confirmed."""

Doubt = list[Operation]
"""Work whose worst case is that all of it takes effect, or that none does."""


def find_doubts(
    grid: GridState, operations: Sequence[Operation], beside: Sequence[Operation]
) -> list[Doubt]:
    """The work `beside` that bears on `operations`, if only once some of the closes have ended."""
    network, piece = grid.network, grid.topology.piece_of_bus
    every = (*operations, *beside)
    closes = [network.target_buses(op) for op in every if op.action == "close"]
    ends = piece[np.array(closes, dtype=np.intp).reshape(-1, 2)]
    area = label_pieces(int(piece.max()) + 1, ends[:, 0], ends[:, 1])[piece]
    ours = {area[bus] for op in operations for bus in network.target_buses(op)}
    started = grid.online_from_min < np.inf
    started[[network.target_row(op) for op in every if op.action == "start"]] = True
    sources = np.concatenate((network.infeed_bus, network.units.bus[started]))

    def kind(operation: Operation) -> Hashable:
        buses = list(network.target_buses(operation))
        dead = [bus for bus in buses if not grid.topology.live[bus]]
        match operation.action:
            case "pick_up":
                return "adds load"
            case "close" if len(dead) == 1 and piece[dead[0]] not in piece[sources]:
                return "adds load"
            case "shed":
                return "takes load off"
            case "open" if dead or (area[sources] == area[buses[0]]).sum() < 2:
                return "takes load off"
        return "field work" if operation.action in FIELD_WORK else id(operation)

    doubts: dict[Hashable, Doubt] = defaultdict(list)
    for operation in beside:
        # Field work moves no power, so only a later one of `operations` could count on it.
        matters = operation.action not in FIELD_WORK or len(operations) > 1
        if matters and any(area[bus] in ours for bus in network.target_buses(operation)):
            doubts[kind(operation)].append(operation)
    return list(doubts.values())


def mishaps(doubts: Sequence[Doubt]) -> Iterator[tuple[Doubt, ...]]:
    """Each set of work that may be missing, the smallest first."""
    for count in range(1, len(doubts) + 1):
        yield from combinations(doubts, count)
