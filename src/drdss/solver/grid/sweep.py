"""The power flow of a radial network, by backward and forward sweeps (Shirmohammadi et al. 1988).

In depth-first order each subtree is a run of nodes, so either sweep is one running sum.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy.sparse.csgraph import depth_first_order

from drdss.solver.grid.arrays import Floats, Phasors, Rows
from drdss.solver.grid.topology import graph_of_links

TOLERANCE_PU, ITERATIONS = 1e-9, 60


class NodalModel(NamedTuple):
    """Nodes numbered from 0, joined by branches of non-zero impedance between distinct nodes."""

    node_admittance_pu: Phasors
    from_node: Rows
    to_node: Rows
    impedance_pu: Phasors
    ratio: Floats
    shift_rad: Floats


class Sweep:
    """A tree fed at its root. Arrays are in depth-first order, and referred to the root's side."""

    @classmethod
    def of(cls, model: NodalModel, root: int) -> Self | None:
        """None if the network is not one tree."""
        size, one, other = len(model.node_admittance_pu), model.from_node, model.to_node
        if len(one) != size - 1:
            return None
        graph = graph_of_links(size, np.concatenate((one, other)), np.concatenate((other, one)))
        order = depth_first_order(graph, root, return_predecessors=False).astype(np.intp)
        return cls(model, order) if len(order) == size else None

    def __init__(self, model: NodalModel, order: Rows) -> None:
        size = len(order)
        self._order, self._place = order, np.empty(size, dtype=np.intp)
        self._place[order] = np.arange(size)
        at_from, at_to = self._place[model.from_node], self._place[model.to_node]
        fed = np.maximum(at_from, at_to)
        last = np.arange(size)
        np.maximum.at(last, np.minimum(at_from, at_to), fed)
        for _ in range(size.bit_length()):  # From each node's last child to its last descendant.
            last = last[last]
        self._last = last

        steps = np.zeros(size, dtype=np.complex128)
        if (model.ratio != 1).any() or model.shift_rad.any():
            steps[fed] = (np.log(model.ratio) + 1j * model.shift_rad) * np.sign(at_to - at_from)
            self._turns = np.exp(self._along_paths(steps))
        else:
            self._turns = steps + 1
        squared = np.abs(self._turns) ** 2
        self._impedance = np.zeros(size, dtype=np.complex128)
        self._impedance[fed] = model.impedance_pu * squared[at_to]
        self._admittance = model.node_admittance_pu[order] / squared

    def voltages(self, demand_mva: Phasors, root_pu: complex) -> Phasors | None:
        """The voltage of each node, or None if the sweeps do not settle."""
        demand, voltage = demand_mva[self._order], np.full(len(demand_mva), root_pu)
        allowed = TOLERANCE_PU * float(np.abs(self._turns).min())
        with np.errstate(all="ignore"):
            for _ in range(ITERATIONS):
                drawn = (demand / voltage).conj() + self._admittance * voltage
                running = drawn.cumsum()
                carried = running[self._last] - running + drawn
                before, voltage = voltage, root_pu - self._along_paths(self._impedance * carried)
                if np.abs(voltage - before).max() < allowed:
                    solved: Phasors = (voltage / self._turns)[self._place]
                    return solved
        return None

    def _along_paths(self, values: Phasors) -> Phasors:
        """For each node, the sum of `values` from the root to it."""
        changes = np.append(values, 0)
        np.subtract.at(changes[1:], self._last, values)
        return changes[:-1].cumsum()
