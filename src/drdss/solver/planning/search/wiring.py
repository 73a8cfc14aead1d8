"""The search's electrical tables: buses, edges and the links between them."""

import numpy as np
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import spsolve

from drdss.solver.grid.arrays import Floats, Rows, rows
from drdss.solver.grid.limits import Limits
from drdss.solver.grid.network import Network
from drdss.solver.grid.state import GridState
from drdss.solver.planning.search.kernel.tables import BUS, EDGE, LINK, NONE, Table
from drdss.solver.planning.search.numbering import Numbering

# Stands in for no impedance at all when the currents in a mesh are shared out.
LEAST_IMPEDANCE_PU = 1e-7
# From every bus to ground, so that a piece with no source still has a solution.
LEAKAGE_PU = 1e-4


def edge_rows(numbering: Numbering, network: Network) -> tuple[Rows, Rows]:
    """The branches that become edges, switches first; and those left out as closing a loop."""
    branches, graph = network.branches, numbering.graph
    within = [row for section in graph.sections for row in section.branches]
    chords: list[int] = []
    if len(within) > len(graph.bus_row) - len(graph.sections):
        from scipy.cluster.hierarchy import DisjointSet

        joined = DisjointSet(range(len(graph.bus_row)))
        kept: list[int] = []
        for row in sorted(within, key=lambda row: abs(branches.impedance_pu[row])):
            merged = joined.merge(int(branches.from_bus[row]), int(branches.to_bus[row]))
            (kept if merged else chords).append(row)
        within = kept
    return rows([*(switch.branch for switch in graph.switches), *within]), rows(chords)


def _carried_shares(state: GridState, switches: Rows, tree: Rows, chords: Rows) -> Floats:
    """For each tree branch, its current in the mesh over its current without the chords.

    Scaling impedance and rating by it makes one path stand for all those parallel to it. Both are
    taken with all load on, fed as it is now or else as it normally is.
    """
    if not len(chords):
        return np.ones(len(tree))
    from scipy.cluster.hierarchy import DisjointSet

    network, branches = state.network, state.network.branches
    joined = DisjointSet(range(len(network.bus_kv)))
    usable = switches[~branches.faulted[switches]]
    ranked = [*tree, *usable[state.closed[usable]], *usable[branches.normally_closed[usable]]]
    radial = rows(r for r in ranked if joined.merge(branches.from_bus[r], branches.to_bus[r]))
    grounds = [island.leader.bus for island in state.topology.islands] or network.infeed_bus
    alone, meshed = (
        _currents(network, rows(grounds), chosen)[: len(tree)]
        for chosen in (radial, np.concatenate((radial, chords)))
    )
    loaded = alone > 1e-4 * max(alone.max(), 1e-9)
    return np.clip(np.divide(meshed, alone, out=np.ones(len(tree)), where=loaded), 0.02, 1)


def _currents(network: Network, grounds: Rows, chosen: Rows) -> Floats:
    """Roughly what the chosen branches carry, as resistors with loads of fixed current."""
    branches, size = network.branches, len(network.bus_kv)
    admittance = 1 / np.maximum(abs(branches.impedance_pu[chosen]), LEAST_IMPEDANCE_PU)
    ends = np.concatenate((branches.from_bus[chosen], branches.to_bus[chosen]))
    signs, count = np.repeat([1.0, -1.0], len(chosen)), np.tile(np.arange(len(chosen)), 2)
    incidence = coo_array((signs, (count, ends)), shape=(len(chosen), size)).tocsr()
    to_ground = np.full(size, LEAKAGE_PU)
    to_ground[grounds] = 1 / LEAST_IMPEDANCE_PU
    laplacian = incidence.T @ incidence.multiply(admittance[:, None]) + diags_array(to_ground)
    drawn = np.bincount(network.loads.bus, network.loads.mw, size).astype(np.float64)
    currents: Floats = abs(incidence @ spsolve(laplacian.tocsc(), drawn)) * admittance
    return currents


def edge_table(
    numbering: Numbering, state: GridState, limits: Limits, edges: Rows, chords: Rows
) -> Table:
    branches, switches = state.network.branches, len(numbering.graph.switches)
    share = np.ones(len(edges))
    share[switches:] = _carried_shares(state, edges[:switches], edges[switches:], chords)
    steps = state.tap_position - branches.tap_position
    table = np.zeros(len(edges), EDGE)
    table["r"] = branches.impedance_pu[edges].real * share
    table["x"] = branches.impedance_pu[edges].imag * share
    table["g"] = branches.end_admittance_pu[edges].real / share
    table["b"] = branches.end_admittance_pu[edges].imag / share
    table["ratio2"] = (branches.ratio + steps * branches.ratio_per_step)[edges] ** 2
    table["per_rating2"] = (share / limits.rating_mva[edges]) ** 2
    table["from_bus"] = numbering.bus_number[branches.from_bus[edges]]
    table["to_bus"] = numbering.bus_number[branches.to_bus[edges]]
    return table


def bus_tables(
    numbering: Numbering, state: GridState, limits: Limits, edges: Table
) -> tuple[Table, Table]:
    """The buses, as yet without load, and their links."""
    order, shunts = numbering.bus_rows, state.network.shunts
    buses = np.zeros(len(order), BUS)
    buses["floor"], buses["ceiling"] = limits.v_min_pu[order] ** 2, limits.v_max_pu[order] ** 2
    buses["section"] = np.array(numbering.graph.section_of_bus)[order]
    buses["parent"] = buses["edge"] = NONE
    admittance = shunts.step_admittance_pu * state.shunt_step
    np.add.at(buses["shunt_g"], numbering.bus_number[shunts.bus], admittance.real)
    np.add.at(buses["shunt_b"], numbering.bus_number[shunts.bus], admittance.imag)
    return buses, link_table(buses, edges)


def link_table(buses: Table, edges: Table) -> Table:
    """Each edge as seen from each of its ends. The buses are told which links are theirs."""
    near = np.concatenate((edges["from_bus"], edges["to_bus"]))
    by_bus = np.argsort(near, kind="stable")
    links = np.zeros(len(near), LINK)
    links["bus"] = np.concatenate((edges["to_bus"], edges["from_bus"]))[by_bus]
    links["edge"] = np.tile(np.arange(len(edges)), 2)[by_bus]
    buses["end_link"] = np.cumsum(np.bincount(near, minlength=len(buses)))
    buses["first_link"] = np.r_[0, buses["end_link"][:-1]]
    return links
