"""What each step gains or loses, where several take effect together."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from drdss.solver.grid.arrays import Rows, sum_by
from drdss.solver.grid.network import Network
from drdss.solver.grid.state import LoadShift
from drdss.solver.model.plan import Margins, Operation


@dataclass(frozen=True, slots=True)
class Effect:
    """What one step did. A step that was refused, failed or never ended gains nothing."""

    gained_mw: float = 0.0
    """Nominal load brought on; negative for load taken off."""
    gained_customers: int = 0
    margins: Margins | None = None
    """Of its island as it ends; None on dead equipment."""


def credit_gains(
    network: Network, acting: Mapping[int, Operation], shifts: list[LoadShift]
) -> dict[int, tuple[float, float]]:
    """The MW and customers that each of the `acting` steps moved.

    Load that follows an infeed's own coming or going is credited to no step.
    """
    totals: dict[int, tuple[float, float]] = defaultdict(lambda: (0.0, 0.0))
    for shift in shifts:
        for step, mw, customers in _credits(network, acting, shift):
            totals[step] = totals[step][0] + mw, totals[step][1] + customers
    return totals


def _credits(
    network: Network, acting: Mapping[int, Operation], shift: LoadShift
) -> Iterator[tuple[int, float, float]]:
    if shift.by is not None:
        step = next(step for step, operation in acting.items() if operation is shift.by)
        yield step, float(shift.mw[0]), float(shift.customers[0])
        return
    buses = network.loads.bus[shift.loads]
    came_on = shift.after.live[buses]
    sides = (("close", "start"), shift.before, came_on), (("open",), shift.after, ~came_on)
    for actions, while_dead, moved in sides:
        if not moved.any():
            continue
        pieces, position = np.unique(while_dead.piece_of_bus[buses[moved]], return_inverse=True)
        mw = sum_by(position, shift.mw[moved], len(pieces)).tolist()
        customers = sum_by(position, shift.customers[moved], len(pieces)).tolist()
        steps = {step: op for step, op in acting.items() if op.action in actions}
        owner = _owners(network, steps, while_dead.piece_of_bus, while_dead.island_of_bus)
        for k, piece in enumerate(pieces.tolist()):
            if piece in owner:
                yield owner[piece], mw[k], customers[k]


def _owners(
    network: Network, steps: Mapping[int, Operation], piece_of_bus: Rows, island_of_bus: Rows
) -> dict[int, int]:
    """For each dead piece, the step on its boundary; one that borders the live grid comes first."""
    buses = {step: list(network.target_buses(operation)) for step, operation in steps.items()}
    owner: dict[int, int] = {}
    for step in sorted(steps, key=lambda step: -min(island_of_bus[buses[step]].max(), 0)):
        for piece in piece_of_bus[buses[step]].tolist():
            owner.setdefault(piece, step)
    return owner
