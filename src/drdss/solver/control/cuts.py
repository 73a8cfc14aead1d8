"""What can be taken off one island, what each cut costs, and the cheapest few that are enough."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from drdss.solver.grid.arrays import Floats, Rows, floats, rows
from drdss.solver.grid.rules import MW_TOLERANCE
from drdss.solver.grid.sections import Sections
from drdss.solver.grid.state import GridState
from drdss.solver.grid.topology import Island
from drdss.solver.model.worth import worth_per_mw

MOST_TRIALS = 12


@dataclass(frozen=True, slots=True)
class Cut:
    """A load to shed or a switch to open. It takes off loads `first` to `end` of the tree."""

    action: str
    row: int
    first: int
    end: int
    partial: bool = False
    supply_mw: float = 0
    """The usable power of the units that go with it."""


class Tree:
    """An island's loads in depth-first order from its leader, so that a subtree is a slice."""

    def __init__(self, grid: GridState, graph: Sections, island: Island) -> None:
        self._grid, self._graph = grid, graph
        self.loads: list[int] = []
        self.cuts: list[Cut] = []
        self.span: dict[int, tuple[int, int]] = {}
        """By section, the loads at and beyond it."""
        self.parent: dict[int, int] = {}
        self._walk(graph.section_of_bus[island.leader.bus])

    def _walk(self, root: int) -> None:
        grid, graph, case = self._grid, self._graph, self._grid.network.case
        usable_mw = grid.unit_available_mw() * (1 - case.settings.reserve_factor)
        forms = grid.network.units.black_start & (grid.online_from_min < math.inf)
        order, feed, stack = [], {root: -1}, [root]
        while stack:
            order.append(here := stack.pop())
            self.span[here] = len(self.loads), len(self.loads) + len(graph.sections[here].loads)
            self.loads += graph.sections[here].loads
            for switch in (graph.switches[n] for n in graph.sections[here].switches):
                if grid.closed[switch.branch] and (there := switch.other(here)) not in feed:
                    feed[there], self.parent[there] = switch.branch, here
                    stack.append(there)
        supply = {n: float(usable_mw[list(graph.sections[n].units)].sum()) for n in order}
        # Beyond a cut, a source that can lead would be left with an island to hold.
        sourced = {
            n
            for n in order
            if graph.sections[n].infeeds or forms[list(graph.sections[n].units)].any()
        }
        for here in reversed(order[1:]):
            up = self.parent[here]
            self.span[up] = self.span[up][0], max(self.span[up][1], self.span[here][1])
            supply[up] += supply[here]
            if here in sourced:
                sourced.add(up)
            else:
                self.cuts.append(Cut("open", feed[here], *self.span[here], supply_mw=supply[here]))
        for place, load in ((place, case.loads[row]) for place, row in enumerate(self.loads)):
            if load.control != "none":
                row, partial = self.loads[place], load.control == "partial"
                self.cuts.append(Cut("shed", row, place, place + 1, partial))

    def feeder_of(self, section: int) -> int:
        """The section next to the leader's on the way to this one."""
        while self.parent.get(section) in self.parent:
            section = self.parent[section]
        return section


@dataclass(frozen=True)
class Shortage:
    """MW that must come off, in a model with no losses. Arrays follow `Tree.loads`."""

    cuts: list[Cut]
    excess_mw: float
    drawn_mw: Floats
    worth: Floats

    @classmethod
    def of(cls, grid: GridState, tree: Tree, cuts: list[Cut], excess_mw: float) -> Self:
        case, served_mw = grid.network.case, grid.loads.served_mw
        end_min = max(case.settings.horizon_min, grid.minute + 1)
        worth = (
            served_mw[n] * worth_per_mw(case.loads[n], grid.minute, end_min) for n in tree.loads
        )
        drawn_mw = grid.loads.demand_mva(grid.minute).real[tree.loads]
        return cls(cuts, excess_mw, drawn_mw, floats(worth))

    def first_cut(self, budget: int) -> Cut | None:
        """The first of the cheapest series of at most `budget` cuts that ends the shortage.

        A series takes the least valuable load first, for some number of cuts. Each later one
        must take at least its share of what is left, so that the series ends in time.
        """
        cost, count, first = self._series(budget, free=budget)
        if count <= budget and cost < math.inf:
            return first
        frees = range(max(budget - MOST_TRIALS, 0), budget)
        found = min((self._series(budget, free) for free in frees), key=lambda series: series[:2])
        return found[2]

    def _series(self, budget: int, free: int) -> tuple[float, int, Cut | None]:
        """Its cost (infinite if it falls short), its length and its first cut."""
        first, end = rows(c.first for c in self.cuts), rows(c.end for c in self.cuts)
        supply_mw = floats(cut.supply_mw for cut in self.cuts)
        partial = np.array([cut.partial for cut in self.cuts], dtype=np.bool_)
        drawn_mw, worth, excess_mw = self.drawn_mw.copy(), self.worth.copy(), self.excess_mw
        cost, opening = 0.0, None
        for count in range(1, budget + 1):
            relief_mw, lost = _sums(drawn_mw, first, end) - supply_mw, _sums(worth, first, end)
            useful = relief_mw > MW_TOLERANCE
            if not useful.any():
                break
            if count > free:
                share_mw = min(excess_mw / (budget - count + 1), relief_mw.max())
                useful &= relief_mw >= share_mw
            taken_mw = np.maximum(np.minimum(relief_mw, excess_mw), MW_TOLERANCE)
            lost *= np.where(partial, taken_mw / np.maximum(relief_mw, MW_TOLERANCE), 1)
            # Of cuts that cost the same, a shedding leaves the network whole.
            best = int(
                np.lexsort((end - first, ~partial, np.where(useful, lost / taken_mw, np.inf)))[0]
            )
            cost, opening = cost + lost[best], opening or self.cuts[best]
            excess_mw -= relief_mw[best]
            if excess_mw <= 0:
                return cost, count, opening
            drawn_mw[first[best] : end[best]] = worth[first[best] : end[best]] = 0
        return math.inf, budget + 1, opening


def _sums(values: Floats, first: Rows, end: Rows) -> Floats:
    running = np.concatenate(([0.0], np.cumsum(values)))
    sums: Floats = running[end] - running[first]
    return sums
