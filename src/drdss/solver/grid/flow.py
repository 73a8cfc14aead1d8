"""The power flow of a whole case at minute 0, in a few figures."""

import numpy as np

from drdss.solver.grid.arrays import flags
from drdss.solver.grid.island_flow import IslandFlow, solve_island
from drdss.solver.grid.network import Network, compile_network
from drdss.solver.grid.state import GridState
from drdss.solver.grid.topology import Island
from drdss.solver.model.base import Document
from drdss.solver.model.case import Case
from drdss.solver.model.errors import InputError, InputFault

LOWEST_REPORTED_KV = 1.0


class FlowSummary(Document):
    """Totals over all live islands, with taps as they stand and reactive limits not enforced."""

    load_mw: float
    """Load that is on, net of negative loads. Charging storage is not load."""
    load_mvar: float
    losses_mw: float
    """In lines and transformers, no-load losses included."""
    source_mw: float
    """From the infeeds, and from units that lead an island."""
    other_generation_mw: float
    """From all other units, less what storage takes."""
    vmin_pu: float
    """Over live buses of 1 kV and above; over all live buses if there is none."""
    vmin_bus: str
    vmax_pu: float
    vmax_bus: str
    highest_loading: float | None
    """Current over rating; null if no live branch has a rating."""
    highest_loading_branch: str | None
    dark_mw: float
    """Load that is off."""
    islands: int
    dead_buses: int


def power_flow(case: Case) -> FlowSummary:
    """Solve minute 0, meshed or radial. Raises `InputError` if there is nothing to report."""
    network = compile_network(case)
    state = GridState(network, "run")
    if not state.topology.islands:
        raise InputError(
            "nothing is live at minute 0: no infeed delivers power and no black-start unit runs"
        )
    flows = [_solved(state, island) for island in state.topology.islands]
    negative = flags(unit.negative_load for unit in case.units)
    load_mva, source_mw, other_mw = 0j, 0.0, 0.0
    for flow in flows:
        leader, units = flow.island.leader, flow.island.units
        leads = (units == leader.row) & (leader.table == "units")
        netted = negative[units] & ~leads
        load_mva += flow.balance.bus_demand_mva.sum() - flow.unit_mva[netted].sum()
        source_mw += flow.infeed_mva.real.sum() + flow.unit_mva.real[leads].sum()
        other_mw += flow.unit_mva.real[~leads & ~netted].sum()
    (vmin_pu, vmin_bus), (vmax_pu, vmax_bus) = _voltage_range(network, flows)
    loadings = (flow.highest_loading(network) for flow in flows)
    loading, heaviest = max(loadings, key=lambda found: -1 if found[0] is None else found[0])
    return FlowSummary(
        load_mw=load_mva.real,
        load_mvar=load_mva.imag,
        losses_mw=sum(flow.losses_mw for flow in flows),
        source_mw=source_mw,
        other_generation_mw=other_mw,
        vmin_pu=vmin_pu,
        vmin_bus=vmin_bus,
        vmax_pu=vmax_pu,
        vmax_bus=vmax_bus,
        highest_loading=loading,
        highest_loading_branch=heaviest,
        dark_mw=float((network.loads.mw - state.loads.served_mw).sum()),
        islands=len(flows),
        dead_buses=int((~state.topology.live).sum()),
    )


def _solved(state: GridState, island: Island) -> IslandFlow:
    flow = solve_island(state, island, reactive_limits=False)
    if flow is None:
        leader = island.leader
        cause = (
            "the power flow of its island does not converge: the network cannot carry this load "
            "and generation, or its impedances or voltage levels are wrong"
        )
        name = state.network.id_of(leader.table, leader.row)
        raise InputError([InputFault(table=leader.table, id=name, cause=cause)])
    return flow


def _voltage_range(network: Network, flows: list[IslandFlow]) -> list[tuple[float, str]]:
    buses = np.concatenate([flow.island.buses for flow in flows])
    voltage = np.concatenate([flow.voltage_pu for flow in flows])
    reported = network.bus_kv[buses] >= LOWEST_REPORTED_KV
    if reported.any():
        buses, voltage = buses[reported], voltage[reported]
    extremes = voltage.argmin(), voltage.argmax()
    return [(float(voltage[k]), network.id_of("buses", buses[k])) for k in extremes]
