"""An island as an electrical circuit. Buses and branches are positions among its members."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import splu

from drdss.solver.grid.arrays import Phasors, Rows, sum_phasors_by
from drdss.solver.grid.engine import Engine
from drdss.solver.grid.state import GridState
from drdss.solver.grid.sweep import NodalModel
from drdss.solver.grid.topology import Island, label_pieces

NEGLIGIBLE_PU = 1e-8
"""Below this impedance, rounding would swamp the voltage across a branch, so its ends are one."""


def turns_ratio(state: GridState, branches: Rows) -> Phasors:
    """The complex ratio of branches, with their taps where they now stand."""
    table = state.network.branches
    steps = state.tap_position[branches] - table.tap_position[branches]
    ratio = table.ratio[branches] + steps * table.ratio_per_step[branches]
    shift_rad = table.shift_rad[branches]
    turns: Phasors = (
        ratio * np.exp(1j * shift_rad) if shift_rad.any() else ratio.astype(np.complex128)
    )
    return turns


class Circuit:
    """Buses joined by links (branches with no impedance) are solved as one node."""

    def __init__(self, state: GridState, island: Island) -> None:
        table, rows = state.network.branches, island.branches
        self._buses = island.buses
        self.from_bus = self.position(table.from_bus[rows])
        self.to_bus = self.position(table.to_bus[rows])
        self._turns = turns_ratio(state, rows)
        impedance = table.impedance_pu[rows]
        negligible = np.abs(impedance) < NEGLIGIBLE_PU
        is_link = negligible & (np.abs(self._turns - 1) < NEGLIGIBLE_PU)
        # An ideal transformer cannot be merged away, so it gets the least impedance that is safe.
        impedance[negligible] = 1j * NEGLIGIBLE_PU
        self._links = is_link.nonzero()[0]
        self._series = np.where(is_link, 0, 1 / impedance)
        self._end_admittance = table.end_admittance_pu[rows]
        self.bus_admittance = self._shunt_admittance(state, island)
        self.node_of_bus = self._merge_links()
        self.size = int(self.node_of_bus.max()) + 1
        self.model = self._nodal_model(impedance)
        self._engines: dict[bytes, Engine] = {}

    def position(self, buses: Rows) -> Rows:
        """Where rows of the case's buses stand among the island's."""
        return self._buses.searchsorted(buses)

    def node_voltages(self, demand_mva: Phasors, nodes: Rows, held_pu: Phasors) -> Phasors | None:
        """Solve for a demand at each node, with `nodes` held at `held_pu`."""
        key = nodes.tobytes() + held_pu.tobytes()
        if key not in self._engines:
            self._engines = {key: Engine(self.model, nodes, held_pu)}
        return self._engines[key].voltages(demand_mva)

    def branch_currents(self, bus_pu: Phasors) -> tuple[Phasors, Phasors]:
        """The current into each branch at its from and to ends, leaving out what links carry."""
        behind_ratio, far = bus_pu[self.from_bus] / self._turns, bus_pu[self.to_bus]
        through = (behind_ratio - far) * self._series
        entering = (through + behind_ratio * self._end_admittance) / self._turns.conj()
        return entering, far * self._end_admittance - through

    def bus_currents(self, bus_pu: Phasors, at_from: Phasors, at_to: Phasors) -> Phasors:
        """The current that leaves each bus for its shunts and, as given, its branches."""
        leaving = bus_pu * self.bus_admittance
        np.add.at(leaving, self.from_bus, at_from)
        np.add.at(leaving, self.to_bus, at_to)
        return leaving

    def add_link_currents(self, surplus: Phasors, at_from: Phasors, at_to: Phasors) -> None:
        """Carry off each bus's `surplus` current over links, as if they had equal impedances."""
        if not len(self._links):
            return
        potential = self._link_network.solve(surplus)
        through = potential[self.from_bus[self._links]] - potential[self.to_bus[self._links]]
        at_from[self._links] += through
        at_to[self._links] -= through

    @cached_property
    def _link_network(self) -> Any:
        """The factorised Laplacian of the links, earthed once in each node to make it regular."""
        one, other = self.from_bus[self._links], self.to_bus[self._links]
        earthed = np.unique(self.node_of_bus, return_index=True)[1]
        rows = np.concatenate((earthed, one, other, one, other))
        columns = np.concatenate((earthed, one, other, other, one))
        entries = np.repeat([1 + 0j, -1], [len(earthed) + 2 * len(one), 2 * len(one)])
        return splu(coo_array((entries, (rows, columns))).tocsc())

    def _merge_links(self) -> Rows:
        if not len(self._links):
            return np.arange(len(self._buses))
        return label_pieces(len(self._buses), self.from_bus[self._links], self.to_bus[self._links])

    def _shunt_admittance(self, state: GridState, island: Island) -> Phasors:
        shunts = state.network.shunts
        if not len(shunts.bus):
            return np.zeros(len(island.buses), dtype=np.complex128)
        admittance = shunts.step_admittance_pu * state.shunt_step
        return sum_phasors_by(shunts.bus, admittance, len(state.network.bus_kv))[island.buses]

    def _nodal_model(self, impedance: Phasors) -> NodalModel:
        from_node, to_node = self.node_of_bus[self.from_bus], self.node_of_bus[self.to_bus]
        spans, ratio = from_node != to_node, np.abs(self._turns)
        admittance = sum_phasors_by(self.node_of_bus, self.bus_admittance, self.size)
        if self._end_admittance.any() or not spans.all():
            # A branch with both ends on one node carries only what its own ratio drives round.
            circulating = np.where(spans, 0, self._series * np.abs(1 / self._turns - 1) ** 2)
            np.add.at(admittance, from_node, self._end_admittance / ratio**2 + circulating)
            np.add.at(admittance, to_node, self._end_admittance)
        return NodalModel(
            admittance,
            from_node[spans],
            to_node[spans],
            impedance[spans],
            ratio[spans],
            np.angle(self._turns[spans]),
        )
