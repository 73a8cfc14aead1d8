"""Every section reduced to a star: a hub that bears its load, and a leg to each of its ports."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import breadth_first_order

from drdss.solver.grid.arrays import Floats, Phasors, Rows, sum_by
from drdss.solver.grid.network import Network
from drdss.solver.grid.topology import graph_of_links
from drdss.solver.planning.estimate.legs import NO_LEG, Leg


class Legs(NamedTuple):
    """Many of `Leg`, a column for each field."""

    r: Floats
    x: Floats
    boost: Floats
    rating_mva: Floats

    def at(self, rows: Rows) -> "Legs":
        return Legs(*(column[rows] for column in self))

    def then(self, other: "Legs") -> "Legs":
        rating_mva = np.minimum(self.rating_mva, other.rating_mva)
        return Legs(self.r + other.r, self.x + other.x, self.boost + other.boost, rating_mva)

    def backwards(self) -> "Legs":
        return self._replace(boost=-self.boost)

    def each(self) -> list[Leg]:
        return list(map(Leg._make, zip(*(column.tolist() for column in self), strict=True)))


def branch_legs(network: Network, meshed: list[int]) -> Legs:
    """The linear DistFlow equation (Baran and Wu 1989), from `from_bus` to `to_bus`."""
    table = network.branches
    # Losses deepen the drop along an evenly loaded feeder by about a third of that drop.
    loss_factor = 1 + min(max(1 - network.case.settings.v_min, 0), 0.1) / 3
    scale = 2 * loss_factor / network.bus_kv[table.from_bus] ** 2
    r, x = (
        np.maximum(ohm, 0) * scale for ohm in (table.impedance_ohm.real, table.impedance_ohm.imag)
    )
    rating_mva = table.rating_mva.copy()
    # How a mesh shares its flow is left to the AC check.
    r[meshed], x[meshed], rating_mva[meshed] = 0, 0, np.inf
    return Legs(r, x, 1 / table.ratio - table.ratio, rating_mva)


class _Trees:
    """Spanning trees from `roots`, worked on a level at a time, in all sections at once."""

    def __init__(self, size: int, near: Rows, far: Rows, roots: Rows) -> None:
        top = np.full(len(roots), size)
        graph = graph_of_links(size + 1, np.append(near, top), np.append(far, roots))
        found, parent = breadth_first_order(graph, size)
        self.order: Rows = found[1:].astype(np.intp)
        self.parent: Rows = parent[:size].astype(np.intp)
        position = np.full(size + 1, -1)
        position[self.order] = np.arange(len(self.order))
        parent_position = position[self.parent[self.order]]
        self.levels: list[Rows] = []
        """The buses at each depth below the roots."""
        start = len(roots)
        while start < len(self.order):
            end = int(parent_position.searchsorted(start))
            self.levels.append(self.order[start:end])
            start = end

    def totals(self, own: NDArray[Any]) -> NDArray[Any]:
        """For each bus, the sum over it and all beyond it."""
        total = own.copy()
        for level in reversed(self.levels):
            np.add.at(total, self.parent[level[::-1]], total[level[::-1]])
        return total


def reduce_sections(
    network: Network, section_of_bus: Rows, within: Rows, legs: Legs, ports: Rows, draw: Phasors
) -> tuple[Legs, Floats]:
    """By bus, the leg from its hub; by section, the worst drop from the hub under its own load.

    `within` are the branches inside sections, and `ports` are buses in rising order.
    """
    table, size = network.branches, len(section_of_bus)
    ends = np.stack((table.from_bus[within], table.to_bus[within]), axis=1)
    near, far = ends.ravel(), ends[:, ::-1].ravel()
    trees = _Trees(size, near, far, _hubs(section_of_bus, near, far, ports, draw))
    feeding = (trees.parent[far] == near).nonzero()[0]
    fed, first = np.unique(far[feeding], return_index=True)
    into = legs.at(within[feeding[first] // 2])
    into.boost[feeding[first] % 2 == 1] *= -1
    place = np.zeros(size, dtype=np.intp)
    place[fed] = np.arange(len(fed))

    flow, drop = trees.totals(draw), np.zeros(size)
    from_hub = Legs(*(np.full(size, nothing) for nothing in NO_LEG))
    for level in trees.levels:
        parent, leg, mva = trees.parent[level], into.at(place[level]), flow[level]
        drop[level] = drop[parent] + leg.r * mva.real + leg.x * mva.imag - leg.boost
        for column, values in zip(from_hub, from_hub.at(parent).then(leg), strict=True):
            column[level] = values
    worst_drop = np.zeros(int(section_of_bus.max()) + 1)
    np.maximum.at(worst_drop, section_of_bus, drop)
    return from_hub, worst_drop


def _hubs(section_of_bus: Rows, near: Rows, far: Rows, ports: Rows, draw: Phasors) -> Rows:
    """The median of a section's ports, so that legs share little; load decides between equals."""
    size, count = len(section_of_bus), int(section_of_bus.max()) + 1
    with_ports, first = np.unique(section_of_bus[ports], return_index=True)
    trees = _Trees(size, near, far, ports[first])
    order, mw = trees.order, np.maximum(draw.real, 0)
    sections = section_of_bus[order]
    total_mw = sum_by(sections, mw[order], count)
    per_mw = np.divide(0.5, total_mw, out=np.zeros(count), where=total_mw > 0)
    weight = per_mw[section_of_bus] * mw
    weight[ports] += 1
    half = sum_by(sections, weight[order], count) / 2
    heavy = (trees.totals(weight)[order] >= half[sections]).nonzero()[0]
    deepest = np.zeros(count, dtype=np.intp)
    np.maximum.at(deepest, sections[heavy], heavy)
    return order[deepest[with_ports]]
