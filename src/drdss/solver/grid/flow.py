"""The power flow of a whole case at minute 0, in a few figures."""

import numpy as np

from drdss.solver.grid.arrays import Flags, flags
from drdss.solver.grid.dispatch import dispatch_island, take_balance
from drdss.solver.grid.island_flow import IslandFlow, solve_island
from drdss.solver.grid.network import Network, compile_network
from drdss.solver.grid.state import GridState
from drdss.solver.grid.topology import Island
from drdss.solver.model.base import Document
from drdss.solver.model.case import Case
from drdss.solver.model.errors import InputError, InputFault

LOWEST_REPORTED_KV = 1.0
# Units within this share of the load are a dispatch that somebody meant.
BALANCED_SHARE = 0.15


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
    """Over live buses of 1 kV and above, or all if there is none; not over internal ones."""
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
    if not case.infeeds and not case.units:
        raise InputError(
            "nothing is live: the network has no source, neither an infeed nor a generator, "
            "so there is no power flow to solve"
        )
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
    internal = flags(bus.internal for bus in case.buses)
    within_sources_mw = sum(_source_losses_mw(network, flow, internal) for flow in flows)
    (vmin_pu, vmin_bus), (vmax_pu, vmax_bus) = _voltage_range(network, flows, internal)
    loadings = (flow.highest_loading(network) for flow in flows)
    loading, heaviest = max(loadings, key=lambda found: -1 if found[0] is None else found[0])
    return FlowSummary(
        load_mw=load_mva.real,
        load_mvar=load_mva.imag,
        losses_mw=sum(flow.losses_mw for flow in flows) - within_sources_mw,
        source_mw=source_mw - within_sources_mw,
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
        cause = f"the power flow of its island does not converge: {_likely_cause(state, island)}"
        name = state.network.id_of(leader.table, leader.row)
        raise InputError([InputFault(table=leader.table, id=name, cause=cause)])
    return flow


def _likely_cause(state: GridState, island: Island) -> str:
    balance = take_balance(state).within(island)
    given_mw = float(dispatch_island(state.network, island, balance).unit_mva.real.sum())
    if not given_mw or abs(balance.demand_mw - given_mw) < BALANCED_SHARE * balance.demand_mw:
        return (
            "the network cannot carry this load and generation, "
            "or its impedances or voltage levels are wrong"
        )
    rest_mw = balance.demand_mw - given_mw
    return (
        f"the units are set to give {given_mw:,.6g} MW against {balance.demand_mw:,.6g} MW of "
        f"load, so this source would have to {'give' if rest_mw > 0 else 'take'} "
        f"{abs(rest_mw):,.6g} MW, and the network cannot carry that. Check that the units' "
        "outputs are an operating point, and the impedances and voltage levels right"
    )


def _source_losses_mw(network: Network, flow: IslandFlow, internal: Flags) -> float:
    """In the impedances that infeeds stand behind."""
    behind, rows = network.infeed_bus[internal[network.infeed_bus]], flow.island.branches
    table = network.branches
    own = np.isin(table.from_bus[rows], behind) | np.isin(table.to_bus[rows], behind)
    return float((flow.from_mva + flow.to_mva).real[own].sum())


def _voltage_range(
    network: Network, flows: list[IslandFlow], internal: Flags
) -> list[tuple[float, str]]:
    buses = np.concatenate([flow.island.buses for flow in flows])
    voltage = np.concatenate([flow.voltage_pu for flow in flows])
    for wanted in (~internal, network.bus_kv >= LOWEST_REPORTED_KV):
        if (reported := wanted[buses]).any():
            buses, voltage = buses[reported], voltage[reported]
    extremes = voltage.argmin(), voltage.argmax()
    return [(float(voltage[k]), network.id_of("buses", buses[k])) for k in extremes]
