"""Rules 5, 8 and 9: what is wrong with an island as it stands."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from drdss.solver.grid.arrays import Flags, Floats, Rows, first_highest
from drdss.solver.grid.cache import per_case
from drdss.solver.grid.circuit import Circuit
from drdss.solver.grid.dispatch import (
    Balance,
    raise_to_minimum,
    share_in_proportion,
    take_balance,
)
from drdss.solver.grid.island_flow import IslandFlow, solve_circuit
from drdss.solver.grid.network import Network, Table
from drdss.solver.grid.rules import (
    LOADING_TOLERANCE,
    MW_TOLERANCE,
    VOLTAGE_TOLERANCE_PU,
    Breach,
    Rule,
)
from drdss.solver.grid.state import GridState
from drdss.solver.grid.stated_limits import Limits
from drdss.solver.grid.topology import DEAD, Island, Layout
from drdss.solver.model.curves import peak
from drdss.solver.model.plan import Margins


@dataclass(frozen=True, eq=False)
class Inspection:
    """An island's flow, and what it breaks of rules 5 and 8."""

    network: Network
    island: Island
    balance: Balance
    flow: IslandFlow | None
    live_faults: tuple[Breach, ...]
    supply_breaches: tuple[Breach, ...]
    """Those that need no power flow to be seen."""
    flow_breaches: tuple[Breach, ...]

    @cached_property
    def margins(self) -> Margins | None:
        flow, island, network = self.flow, self.island, self.network
        if flow is None:
            return None
        lowest = first_highest(-flow.voltage_pu)
        loading, heaviest = flow.highest_loading(network)
        return Margins(
            lowest_voltage_pu=float(flow.voltage_pu.min()),
            lowest_voltage_bus=network.id_of("buses", int(island.buses[lowest])),
            highest_loading=loading,
            highest_loading_branch=heaviest,
            reserve_mw=self.balance.available_mw - self.balance.demand_mw,
        )


@dataclass(frozen=True)
class _Seen:
    """What was found of one state. The inspections hold for as long as their inputs do."""

    controls: tuple[Network, bytes, bytes]
    balance: Balance
    inspections: dict[Layout, Inspection]


@per_case
def _first_seen(limits: Limits) -> list[_Seen]:
    """One state, or none as yet. Orders are replayed again and again from the same minute 0."""
    return []


class Inspector:
    """Inspects one state after another, solving only the islands that changed in between."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._last = next(iter(_first_seen(limits)), None)
        self._circuits: dict[Layout, Circuit] = {}

    def inspect(self, state: GridState) -> list[Inspection]:
        """One inspection for each of `state.topology.islands`."""
        network, topology, last = state.network, state.topology, self._last
        controls = network, state.tap_position.tobytes(), state.shunt_step.tobytes()
        seen = _Seen(controls, take_balance(state), {})
        if last and last.controls == controls:
            known, buses = last.inspections, seen.balance.changed_buses(network, last.balance)
            changed = set(topology.island_of_bus[buses].tolist())
        else:
            known, changed, self._circuits = {}, set(), {}
        circuits = {}
        for number, island in enumerate(topology.islands):
            found, circuit = known.get(island.layout), self._circuits.get(island.layout)
            if found is None or number in changed:
                circuit, balance = circuit or Circuit(state, island), seen.balance.within(island)
                found = _inspect(network, island, circuit, balance, self._limits)
            seen.inspections[island.layout] = found
            if circuit:
                circuits[island.layout] = circuit
        if last is None:
            _first_seen(self._limits)[:] = [seen]
        self._last, self._circuits = seen, circuits
        return list(seen.inspections.values())


def inspect_island(
    state: GridState, island: Island, balance: Balance, limits: Limits
) -> Inspection:
    """One island by itself. The `balance` is its own."""
    return _inspect(state.network, island, Circuit(state, island), balance, limits)


def _inspect(
    network: Network, island: Island, circuit: Circuit, balance: Balance, limits: Limits
) -> Inspection:
    shares = share_in_proportion(network, island, balance)
    dispatch = raise_to_minimum(network, island, shares)
    flow = solve_circuit(network, island, circuit, dispatch)
    supply = tuple(supply_breaches(network, island, balance))
    found: list[Breach] = []
    # A unit that has only just come online holds no voltage yet.
    if balance.available_mw:
        found += _flow_breaches(network, island, balance, flow, limits)
    if dispatch is not shares:
        # Nobody is told to run at a minimum, so the plain shares of rule 6 must be safe too.
        plain = solve_circuit(network, island, circuit, shares)
        known = {(breach.rule, breach.row) for breach in found}
        also = _flow_breaches(network, island, balance, plain, limits)
        found += [breach for breach in also if (breach.rule, breach.row) not in known]
    if len(island.infeeds) < 2 and any(breach.rule is Rule.RESERVE for breach in supply):
        found = [breach for breach in found if breach.rule is not Rule.OVERDRAWN]
    faults = tuple(_live_faults(network, island))
    return Inspection(network, island, balance, flow, faults, supply, tuple(found))


def _live_faults(network: Network, island: Island) -> Iterator[Breach]:
    for row in island.buses[network.bus_faulted[island.buses]].tolist():
        yield Breach(Rule.FAULTED_BUS_LIVE, "buses", row)
    for row in island.branches[network.branches.faulted[island.branches]].tolist():
        yield Breach(Rule.FAULTED_BRANCH_LIVE, "branches", row)


def supply_breaches(network: Network, island: Island, balance: Balance) -> Iterator[Breach]:
    for row in island.infeeds[balance.infeed_available_mw == 0].tolist():
        yield Breach(Rule.DEAD_INFEED_LIVE, "infeeds", row)
    usable_mw = (1 - network.case.settings.reserve_factor) * balance.available_mw
    if balance.demand_mw > usable_mw + MW_TOLERANCE:
        leader = island.leader
        yield Breach(Rule.RESERVE, leader.table, leader.row, balance.demand_mw, usable_mw)


def _flow_breaches(
    network: Network, island: Island, balance: Balance, flow: IslandFlow | None, limits: Limits
) -> Iterator[Breach]:
    leader = island.leader
    if flow is None:
        yield Breach(Rule.NO_CONVERGENCE, leader.table, leader.row, balance.demand_mw)
        return
    buses, voltage = island.buses, flow.voltage_pu
    v_min, v_max = limits.v_min_pu[buses], limits.v_max_pu[buses]
    low, high = voltage < v_min - VOLTAGE_TOLERANCE_PU, voltage > v_max + VOLTAGE_TOLERANCE_PU
    yield from _each(Rule.UNDERVOLTAGE, "buses", buses, voltage, v_min, low)
    yield from _each(Rule.OVERVOLTAGE, "buses", buses, voltage, v_max, high)
    rating = limits.rating_mva[island.branches]
    heavy = flow.current_mva > rating * (1 + LOADING_TOLERANCE)
    yield from _each(Rule.OVERLOAD, "branches", island.branches, flow.current_mva, rating, heavy)
    given, available = flow.infeed_mva.real, balance.infeed_available_mw
    overdrawn = given > available + MW_TOLERANCE
    yield from _each(Rule.OVERDRAWN, "infeeds", island.infeeds, given, available, overdrawn)
    if leader.table == "units":
        yield from _leading_unit_breaches(network, flow)


def _leading_unit_breaches(network: Network, flow: IslandFlow) -> Iterator[Breach]:
    row, output = flow.island.leader.row, flow.leader_mva
    available_mw = float(flow.balance.unit_available_mw[flow.island.units.searchsorted(row)])
    if output.real > available_mw + MW_TOLERANCE:
        yield Breach(Rule.OVERDRAWN, "units", row, output.real, available_mw)
    if output.real < -MW_TOLERANCE:
        yield Breach(Rule.MOTORING, "units", row, output.real, 0.0)
    allowed = float(min(max(output.imag, network.units.min_mvar[row]), network.units.max_mvar[row]))
    if abs(output.imag - allowed) > MW_TOLERANCE:
        yield Breach(Rule.REACTIVE_LIMIT, "units", row, output.imag, allowed)


def _each(
    rule: Rule, table: Table, rows: Rows, values: Floats, limits: Floats, broken: Flags
) -> Iterator[Breach]:
    if broken.any():
        columns = (column[broken].tolist() for column in (rows, values, limits))
        yield from map(partial(Breach, rule, table), *columns)


def pickup_breaches(state: GridState) -> dict[int, Breach]:
    """Rule 9: the islands, by number, on which too much demand came on at this moment."""
    network, topology = state.network, state.topology
    factor, loads, units = network.case.settings.pickup_factor, network.loads, network.units
    if factor is None:
        return {}
    fresh_mw = np.zeros(len(topology.islands) + 1)
    rows = state.loads.fresh_mw.nonzero()[0]
    demand_mw = state.loads.fresh_mw[rows] * loads.profile.at(state.minute)[rows]
    np.add.at(fresh_mw, topology.island_of_bus[loads.bus[rows]], demand_mw)
    started = state.started_at_min == state.minute
    np.add.at(fresh_mw, topology.island_of_bus[units.bus[started]], units.start_mw[started])
    fresh_mw[DEAD] = 0

    breaches = {}
    for number in fresh_mw.nonzero()[0].tolist():
        island, mw = topology.islands[number], float(fresh_mw[number])
        limit_mw = factor * _rated_supply_mw(state, island)
        if mw > limit_mw + MW_TOLERANCE:
            leader = island.leader
            breaches[number] = Breach(Rule.PICKUP, leader.table, leader.row, mw, limit_mw)
    return breaches


def _rated_supply_mw(state: GridState, island: Island) -> float:
    online = island.units[state.online()[island.units]]
    peaks = (max(peak(state.delivery[row]), state.delivery_floor_mw[row]) for row in island.infeeds)
    return float(sum(peaks) + state.network.units.rated_mw[online].sum())
