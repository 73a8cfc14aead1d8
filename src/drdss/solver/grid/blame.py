"""Which step is to blame for a breach."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order

from drdss.solver.grid.arrays import Rows
from drdss.solver.grid.network import Network
from drdss.solver.grid.rules import Breach, Rule
from drdss.solver.grid.topology import Island
from drdss.solver.model.plan import Operation

_ADDS_DEMAND = ("close", "pick_up", "start")
_FROM_TOO_LITTLE_DEMAND = (Rule.OVERVOLTAGE, Rule.MOTORING)


def step_to_blame(
    network: Network,
    island: Island,
    breach: Breach,
    suspects: Sequence[tuple[int, Operation, float]],
) -> int | None:
    """Choose among the steps that just took effect on an island, each with the MW it gained.

    It is the one whose path from the leading source has most in common with the breach's.
    """
    if len(suspects) < 2 or breach.table is None:
        return suspects[0][0] if suspects else None
    upstream = _upstream_buses(network, island)

    def path(buses: Sequence[int]) -> set[int]:
        on_path: set[int] = set()
        for bus in buses:
            while bus >= 0 and bus not in on_path:
                on_path.add(bus)
                bus = int(upstream[bus])
        return on_path

    breach_buses = network.buses_of(breach.table, breach.row)
    to_breach = path(breach_buses)

    def suspicion(suspect: tuple[int, Operation, float]) -> tuple[bool, bool, bool, int, float]:
        _, operation, gained_mw = suspect
        buses = network.target_buses(operation)
        to_step, closing = path(buses), operation.action == "close"
        about_wiring = breach.rule.number in (4, 5)
        adds_demand = operation.action in _ADDS_DEMAND
        return (
            about_wiring and closing and buses == breach_buses,
            about_wiring and closing and to_step <= to_breach,
            adds_demand != (breach.rule in _FROM_TOO_LITTLE_DEMAND),
            len(to_step & to_breach),
            abs(gained_mw),
        )

    return max(suspects, key=suspicion)[0]


def _upstream_buses(network: Network, island: Island) -> Rows:
    """For each bus, the next one towards the leading source; negative where there is none."""
    table, size = network.branches, len(network.bus_kv)
    ends = table.from_bus[island.branches], table.to_bus[island.branches]
    graph = coo_array((np.ones(len(island.branches)), ends), shape=(size, size))
    upstream: Rows = breadth_first_order(graph, island.leader.bus, directed=False)[1]
    return upstream
