"""The AC power flow of one island."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from drdss.solver.grid.arrays import Floats, Phasors, Rows, first_highest, sum_by, sum_phasors_by
from drdss.solver.grid.circuit import Circuit
from drdss.solver.grid.dispatch import Balance, Dispatch, dispatch_island, take_balance
from drdss.solver.grid.network import Network
from drdss.solver.grid.state import GridState
from drdss.solver.grid.topology import Island
from drdss.solver.grid.voltage_control import Regulation, regulated_voltages, split_reactive_power


@dataclass(frozen=True, eq=False)
class IslandFlow:
    """Each array follows the island's members: `voltage_pu[k]` is that of `island.buses[k]`."""

    island: Island
    balance: Balance
    phasor_pu: Phasors
    voltage_pu: Floats
    from_mva: Phasors
    """Power into each branch at its `from_bus`."""
    to_mva: Phasors
    current_mva: Floats
    """The current at the more heavily loaded end, as MVA at nominal voltage."""
    infeed_mva: Phasors
    unit_mva: Phasors

    @property
    def losses_mw(self) -> float:
        return float((self.from_mva + self.to_mva).real.sum())

    @property
    def leader_mva(self) -> complex:
        island = self.island
        if island.leader.table == "infeeds":
            return complex(self.infeed_mva[island.infeeds.searchsorted(island.leader.row)])
        return complex(self.unit_mva[island.units.searchsorted(island.leader.row)])

    def highest_loading(self, network: Network) -> tuple[float, str] | tuple[None, None]:
        """The highest current over stated rating, and its branch's id; None with no ratings."""
        rating_mva = network.branches.rating_mva[self.island.branches]
        rated = np.isfinite(rating_mva).nonzero()[0]
        if not len(rated):
            return None, None
        loading = self.current_mva[rated] / rating_mva[rated]
        heaviest = int(self.island.branches[rated[first_highest(loading)]])
        return float(loading.max()), network.id_of("branches", heaviest)

    def phasor_at(self, bus: int) -> complex:
        """The voltage at a row of the case's buses, which must be in the island."""
        return complex(self.phasor_pu[self.island.buses.searchsorted(bus)])


@dataclass(frozen=True, slots=True)
class _Slack:
    """The sources that hold both voltage and angle: the live infeeds, or else the leading unit."""

    members: Rows
    """Positions among the island's infeeds, or among its units."""
    buses: Rows
    nodes: Rows
    """Without repeats; of sources on one node, the first sets the voltage."""
    node_pu: Phasors
    shares: Floats
    """Each source's part of what its node gives."""


def solve_island(
    state: GridState,
    island: Island,
    balance: Balance | None = None,
    *,
    reactive_limits: bool = True,
) -> IslandFlow | None:
    """The flow of an island as it stands, or None if it does not converge.

    A caller that has the island's `balance` spares a pass over the whole network.
    """
    dispatch = dispatch_island(state.network, island, balance or take_balance(state).within(island))
    circuit = Circuit(state, island)
    return solve_circuit(state.network, island, circuit, dispatch, reactive_limits=reactive_limits)


def solve_circuit(
    network: Network,
    island: Island,
    circuit: Circuit,
    dispatch: Dispatch,
    *,
    reactive_limits: bool = True,
) -> IslandFlow | None:
    """As `solve_island`, for a caller that keeps its circuits or chooses the dispatch."""
    slack = _find_slack(network, island, circuit, dispatch.balance)
    unit_bus = circuit.position(network.units.bus[island.units])
    regulators = _Regulators(network, island, dispatch, circuit.node_of_bus[unit_bus], slack.nodes)
    if not reactive_limits:
        regulators.lift_limits()
    unit_mva = dispatch.unit_mva.copy()
    unit_mva.imag[regulators.members] = 0
    net_mva = dispatch.balance.bus_demand_mva.copy()
    np.subtract.at(net_mva, unit_bus, unit_mva)

    demand = sum_phasors_by(circuit.node_of_bus, net_mva, circuit.size)
    if len(regulators.members):
        node_pu = regulated_voltages(circuit, demand, slack.nodes, slack.node_pu, regulators.duty())
    else:
        node_pu = circuit.node_voltages(demand, slack.nodes, slack.node_pu)
    if node_pu is None:
        return None

    bus_pu = node_pu[circuit.node_of_bus]
    at_from, at_to = circuit.branch_currents(bus_pu)
    wanted_mva = net_mva + bus_pu * circuit.bus_currents(bus_pu, at_from, at_to).conj()
    node_mva = sum_phasors_by(circuit.node_of_bus, wanted_mva, circuit.size)
    slack_mva = node_mva[circuit.node_of_bus[slack.buses]] * slack.shares
    np.subtract.at(wanted_mva, slack.buses, slack_mva)
    if len(regulators.members):
        mvar = regulators.outputs_mvar(node_mva.imag)
        unit_mva.imag[regulators.members] = mvar
        np.subtract.at(wanted_mva, unit_bus[regulators.members], 1j * mvar)
    circuit.add_link_currents(-(wanted_mva / bus_pu).conj(), at_from, at_to)

    infeed_mva = np.zeros(len(island.infeeds), dtype=np.complex128)
    (infeed_mva if island.leader.table == "infeeds" else unit_mva)[slack.members] = slack_mva
    return IslandFlow(
        island=island,
        balance=dispatch.balance,
        phasor_pu=bus_pu,
        voltage_pu=np.abs(bus_pu),
        from_mva=bus_pu[circuit.from_bus] * at_from.conj(),
        to_mva=bus_pu[circuit.to_bus] * at_to.conj(),
        current_mva=np.maximum(np.abs(at_from), np.abs(at_to)),
        infeed_mva=infeed_mva,
        unit_mva=unit_mva,
    )


def _find_slack(network: Network, island: Island, circuit: Circuit, balance: Balance) -> _Slack:
    leader, case = island.leader, network.case
    if leader.table == "units":
        members = (island.units == leader.row).nonzero()[0]
        buses, weights = network.units.bus[[leader.row]], np.ones(1)
        voltages = [complex(case.units[leader.row].v_pu)]
    else:
        members = balance.infeed_available_mw.nonzero()[0]
        rows = island.infeeds[members]
        buses, weights = network.infeed_bus[rows], balance.infeed_available_mw[members]
        infeeds = (case.infeeds[row] for row in rows.tolist())
        voltages = [cmath.rect(infeed.v_pu, math.radians(infeed.angle_deg)) for infeed in infeeds]
    positions = circuit.position(buses)
    nodes = circuit.node_of_bus[positions]
    if len(nodes) == 1:
        return _Slack(members, positions, nodes, np.array(voltages), np.ones(1))
    held, first = np.unique(nodes, return_index=True)
    shares = weights / sum_by(nodes, weights, circuit.size)[nodes]
    return _Slack(members, positions, held, np.array(voltages)[first], shares)


class _Regulators:
    """The units that hold the voltage of a node which no slack source holds."""

    def __init__(
        self, network: Network, island: Island, dispatch: Dispatch, unit_node: Rows, slack: Rows
    ) -> None:
        units = network.units
        self.members: Rows = (dispatch.following & units.holds_voltage[island.units]).nonzero()[0]
        if len(self.members):
            self.members = self.members[~np.isin(unit_node[self.members], slack)]
        rows = island.units[self.members]
        self._node, self._v_pu = unit_node[self.members], units.v_pu[rows]
        self._min_mvar, self._max_mvar = units.min_mvar[rows], units.max_mvar[rows]

    def lift_limits(self) -> None:
        self._min_mvar[:], self._max_mvar[:] = -np.inf, np.inf

    def duty(self) -> Regulation:
        nodes, first, group = np.unique(self._node, return_index=True, return_inverse=True)
        lowest, highest = (sum_by(group, q, len(nodes)) for q in (self._min_mvar, self._max_mvar))
        return Regulation(nodes, self._v_pu[first], lowest, highest)

    def outputs_mvar(self, node_mvar: Floats) -> Floats:
        mvar = np.zeros(len(self.members))
        for node in set(self._node.tolist()):
            here = self._node == node
            mvar[here] = split_reactive_power(
                node_mvar[node], self._min_mvar[here], self._max_mvar[here]
            )
        return mvar
