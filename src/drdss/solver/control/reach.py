"""Which partitions, and which of their steps, a change concerns."""

from collections.abc import Sequence

from drdss.solver.control.outlook import Outlook
from drdss.solver.control.tally import leaders_at
from drdss.solver.model.incident import Change
from drdss.solver.model.orders import OrderStep


def concerned(
    outlook: Outlook, changes: Sequence[Change], barred: Sequence[OrderStep] = ()
) -> tuple[list[str], set[str]]:
    """The leaders of the partitions, and the ids of their planned steps and all that rely on them.

    A change with no place, such as a correction, concerns every partition.
    """
    grid, network = outlook.grid, outlook.grid.network
    piece = grid.topology.piece_of_bus
    everywhere = any(not change.buses for change in changes)
    rows = [network.row_of["buses"][bus] for change in changes for bus in change.buses]
    rows += [bus for step in barred for bus in network.target_buses(step)]
    pieces = set(piece[rows].tolist())
    near = [
        step
        for step in outlook.planned
        if everywhere or any(piece[bus] in pieces for bus in network.target_buses(step))
    ]
    leaders = {*leaders_at(grid, rows), *(name for c in changes for name in c.partitions)}
    leaders |= {step.partition for step in (*barred, *near) if step.partition}
    steps = {step.id for step in near}
    for step in outlook.planned:
        if step.partition in leaders or not steps.isdisjoint(step.after):
            steps.add(step.id)
    return sorted(leaders), steps - {step.id for step in outlook.committed}
