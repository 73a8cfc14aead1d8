"""The search's electrical tables: buses, edges and the links between them."""

import numpy as np
from scipy.sparse import coo_array, eye_array
from scipy.sparse.linalg import splu

from drdss.solver.grid.arrays import Floats, Rows, rows
from drdss.solver.grid.limits import Limits
from drdss.solver.grid.network import Network
from drdss.solver.grid.state import GridState
from drdss.solver.planning.search.kernel.tables import BUS, EDGE, LINK, NONE, Table
from drdss.solver.planning.search.numbering import Numbering

# Stands in for no impedance at all when the currents in a mesh are shared out.
LEAST_IMPEDANCE_PU = 1e-9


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


def _carried_shares(network: Network, tree: Rows, chords: Rows) -> Floats:
    """For each tree branch, its share of a current that is sent from one of its ends to the other.

    Scaling impedance and rating by it makes one branch stand for all those parallel to it.
    """
    shares = np.ones(len(tree))
    if not len(chords):
        return shares
    branches, size = network.branches, len(network.bus_kv)
    both = np.concatenate((tree, chords))
    one, other = branches.from_bus[both], branches.to_bus[both]
    admittance = 1 / np.maximum(abs(branches.impedance_pu[both]), LEAST_IMPEDANCE_PU)
    count = np.arange(len(both))
    incidence = coo_array(
        (np.repeat([1.0, -1.0], len(both)), (np.tile(count, 2), np.concatenate((one, other)))),
        shape=(len(both), size),
    ).tocsr()
    laplacian = incidence.T @ incidence.multiply(admittance[:, None]) + eye_array(size) * 1e-4
    solver = splu(laplacian.tocsc())
    for position in _on_loops(one, other, size)[: len(tree)].nonzero()[0]:
        sent = incidence[[position]].toarray()[0]
        shares[position] = sent @ solver.solve(sent) * admittance[position]
    return np.clip(shares, 0.05, 1)


def _on_loops(one: Rows, other: Rows, size: int) -> Table:
    """Which branches are left once the dead ends have been trimmed away."""
    kept = np.ones(len(one), dtype=np.bool_)
    while True:
        degree = np.bincount(np.concatenate((one[kept], other[kept])), minlength=size)
        ends = kept & ((degree[one] == 1) | (degree[other] == 1))
        if not ends.any():
            return kept
        kept &= ~ends


def edge_table(
    numbering: Numbering, state: GridState, limits: Limits, edges: Rows, chords: Rows
) -> Table:
    branches, switches = state.network.branches, len(numbering.graph.switches)
    share = np.ones(len(edges))
    share[switches:] = _carried_shares(state.network, edges[switches:], chords)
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

    near = np.concatenate((edges["from_bus"], edges["to_bus"]))
    by_bus = np.argsort(near, kind="stable")
    links = np.zeros(len(near), LINK)
    links["bus"] = np.concatenate((edges["to_bus"], edges["from_bus"]))[by_bus]
    links["edge"] = np.tile(np.arange(len(edges)), 2)[by_bus]
    buses["end_link"] = np.cumsum(np.bincount(near, minlength=len(buses)))
    buses["first_link"][1:] = buses["end_link"][:-1]
    return buses, links
