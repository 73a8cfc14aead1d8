"""Each island's power-supplied tree, with a linear estimate of its flows and voltages."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from math import hypot, inf, sqrt
from typing import Any

from drdss.solver.model.case import Infeed, Unit
from drdss.solver.model.curves import value_at
from drdss.solver.planning.estimate.graph import Graph
from drdss.solver.planning.estimate.legs import NO_LEG, Leg
from drdss.solver.planning.estimate.overlay import Column, Overlay
from drdss.solver.planning.estimate.supply import Spare, make_spare

DEAD = ROOT = -1
TOLERANCE = 1e-9
SHARED_DROP = 0.2
"""Load that shares less than this of a path's impedance hardly bears on its voltage."""


@dataclass(slots=True)
class Leader:
    """A source that leads an island, or will."""

    source: Infeed | Unit
    section: int
    live_from_min: float


class Forest:
    """Lists go by section, and describe the link that feeds it. Voltages are squared p.u."""

    def __init__(self, graph: Graph, floor: list[float], least_rating_mva: list[float]) -> None:
        size = len(graph.live)
        self.graph = graph
        self.floor = floor
        """Lowest voltage allowed at the hub."""
        self.least_rating_mva = least_rating_mva
        """By link: what it is known to carry, whatever its rating says."""
        self.leaders: list[Leader] = []
        self.members: list[list[int]] = []
        """By island, the sections that it had before anything was attached, parents first."""
        self.spare: list[Spare] = []
        self.closed = [link.closed for link in graph.links]
        self.territory: Sequence[Hashable] | None = None
        """If given, an island keeps to the sections that have the same mark as its root."""
        self.island: Column[int] = [DEAD] * size
        self.parent: Column[int] = [ROOT] * size
        self.via: Column[int] = [ROOT] * size
        self.ready_min: Column[float] = [0.0] * size
        """From when restoration may go on from here."""
        self.leg: Column[Leg] = [NO_LEG] * size
        self.flow: Column[complex] = [0j] * size
        self.drop: Column[float] = [0.0] * size
        self.need: Column[float] = [0.0] * size
        """Lowest voltage here that keeps everything beyond within its limit."""

    def copy(self, drawing_on: Iterable[int] = ()) -> "Forest":
        """Only the islands `drawing_on` get a spare supply of their own. The rest are shared."""
        return self._twin(lambda column: column.copy(), drawing_on)

    def found(self, leader: Leader) -> None:
        """Add an island: all that is live with the leader, or else only its own section."""
        self.leaders.append(leader)
        self.members.append([])
        self.spare.append(make_spare(self.graph.case, (), ()))
        self._grow(len(self.leaders) - 1)

    def switched(self, close: Sequence[int], opened: int, islands: Sequence[int]) -> "Forest":
        """The forest after a transfer between these islands."""
        after = self.copy()
        after.closed = self.closed[:]
        for link in close:
            after.closed[link] = True
        after.closed[opened] = False
        for island in islands:
            for section in self.members[island]:
                after.island[section] = DEAD
        for island in islands:
            after._grow(island)
        return after

    def attach(self, section: int, link: int, parent: int, ready_min: float) -> None:
        """Feed a section, with no load as yet. Until it has some, `detach` undoes this."""
        data = self.graph.links[link]
        leg = data.leg if data.from_section == parent else data.leg.backwards()
        if leg.rating_mva < self.least_rating_mva[link]:
            leg = leg._replace(rating_mva=self.least_rating_mva[link])
        self._place(section, self.island[parent], leg, ready_min)
        self.parent[section], self.via[section] = parent, link

    def detach(self, section: int) -> None:
        self.island[section] = DEAD

    def lineage(self, section: int) -> list[int]:
        """A section and those that feed it, up to the root."""
        line, parent = [], self.parent
        while section != ROOT:
            line.append(section)
            section = parent[section]
        return line

    def voltage_pu(self, section: int) -> float:
        return sqrt(max(-sum(self.drop[s] for s in self.lineage(section)), 0))

    def room(self, section: int, draw: complex, most: float = 1.0) -> float:
        """How many times `draw` fits at a section within ratings and voltage, up to `most`."""
        p, q = draw.real, draw.imag
        voltage = fall = 0.0
        legs, flows, drop, need = self.leg, self.flow, self.drop, self.need
        for step in reversed(self.lineage(section)):
            r, x, _, rating = legs[step]
            voltage -= drop[step]
            fall += r * p + x * q
            if fall > 0 and voltage - need[step] + TOLERANCE < fall * most:
                most = max(voltage - need[step], 0) / fall
            if rating < inf and abs(flows[step] + draw * most) > rating + TOLERANCE:
                most = min(most, _within_rating(flows[step], draw, rating))
        return most

    def bottleneck(self, section: int, draw: complex) -> int:
        """The section beyond which load must go, if `draw` is to fit at `section`."""
        line = self.lineage(section)
        for step in line:
            if abs(self.flow[step] + draw) > self.leg[step].rating_mva + TOLERANCE:
                return step
        falls = [self.leg[step].r * draw.real + self.leg[step].x * draw.imag for step in line]
        shared, worthwhile = 0.0, sum(falls) * SHARED_DROP
        for step, fall in zip(reversed(line), reversed(falls), strict=True):
            if (shared := shared + fall) >= worthwhile:
                return step
        return section

    def excess(self, island: int) -> float:
        """How far an island stands outside its limits, all kinds added; 0 if within them."""
        spare = self.spare[island]
        return max(-min(spare.mw), 0) + max(-spare.mvar, 0) + self.network_excess(island)

    def network_excess(self, island: int) -> float:
        """The part of that which is owed to voltages and ratings."""
        total, voltage = 0.0, {ROOT: 0.0}
        for section in self.members[island]:
            voltage[section] = voltage[self.parent[section]] - self.drop[section]
            total += max(self.floor[section] - voltage[section], 0)
            total += max(abs(self.flow[section]) - self.leg[section].rating_mva, 0)
        return total

    def regions_beside(self) -> dict[int, list[int]]:
        """By island, the numbers of the dead regions that it borders, rising."""
        beside: dict[int, list[int]] = {island: [] for island in range(len(self.leaders))}
        neighbours = self.graph.neighbours
        for number, region in enumerate(self.graph.regions):
            for island in {self.island[other] for s in region for _, other in neighbours[s]} - {
                DEAD
            }:
                beside[island].append(number)
        return beside

    def beyond(self, section: int) -> list[int]:
        """A section and the members of its island that it feeds."""
        inside = {section: None}
        for member in self.members[self.island[section]]:
            if self.parent[member] in inside:
                inside[member] = None
        return list(inside)

    def confined(self, sections: Sequence[int], drawing_on: Iterable[int] = ()) -> "Forest":
        """A copy in which an island that has these sections keeps to them.

        It is copied in a time that does not depend on the rest of the network.
        """
        twin = self._twin(lambda column: Overlay.of(column, sections), drawing_on)
        twin.territory = marks = [False] * len(self.graph.live)
        for section in sections:
            marks[section] = True
        return twin

    def load(self, section: int, draw: complex) -> None:
        p, q = draw.real, draw.imag
        legs, flows, drop, need, parent = self.leg, self.flow, self.drop, self.need, self.parent
        wanted = 0.0
        while section != ROOT:
            leg = legs[section]
            flows[section] += draw
            drop[section] += leg[0] * p + leg[1] * q
            if wanted > need[section]:
                need[section] = wanted
            wanted = need[section] + drop[section]
            section = parent[section]

    def _twin(
        self, take: Callable[[Column[Any]], Column[Any]], drawing_on: Iterable[int]
    ) -> "Forest":
        twin = object.__new__(Forest)
        vars(twin).update(vars(self))
        twin.island, twin.parent, twin.via = take(self.island), take(self.parent), take(self.via)
        twin.ready_min, twin.leg, twin.flow = take(self.ready_min), take(self.leg), take(self.flow)
        twin.drop, twin.need = take(self.drop), take(self.need)
        twin.members, twin.spare = self.members[:], self.spare[:]
        for island in drawing_on:
            twin.spare[island] = self.spare[island].copy()
        return twin

    def _place(self, section: int, island: int, leg: Leg, ready_min: float) -> None:
        self.island[section], self.leg[section], self.ready_min[section] = island, leg, ready_min
        self.flow[section], self.drop[section] = 0j, -leg.boost
        self.need[section] = self.floor[section]

    def _grow(self, island: int) -> None:
        graph, leader = self.graph, self.leaders[island]
        root = leader.section
        leg = graph.source_legs[graph.sections.bus_row[leader.source.bus]]
        self._place(root, island, leg, max(self.ready_min[root], leader.live_from_min))
        self.drop[root] -= leader.source.v_pu**2
        self.members[island] = members = [root]
        for section in members if graph.live[root] else ():
            for link, other in graph.neighbours[section]:
                if self.closed[link] and self.island[other] == DEAD:
                    self.attach(other, link, section, self.ready_min[other])
                    members.append(other)
        self._balance(island)
        self._sweep(members)

    def _balance(self, island: int) -> None:
        """Set the island's spare supply, and each section's own draw net of its units."""
        graph, leader, members = self.graph, self.leaders[island], self.members[island]
        case, sections = graph.case, graph.sections.sections
        infeeds = [row for s in members for row in sections[s].infeeds]
        units = [
            (s, case.units[row]) for s in members if graph.live[s] for row in sections[s].units
        ]
        running = [(section, unit) for section, unit in units if unit.running]
        self.spare[island] = spare = make_spare(case, infeeds, [unit for _, unit in running])
        if isinstance(leader.source, Unit) and not graph.live[leader.section]:
            spare.add_unit(leader.source, leader.live_from_min)
        for section in members:
            self.flow[section] = graph.served_draw[section]
        demand = sum((graph.served_draw[section] for section in members), 0j)
        available_mw = spare.mw[0] / spare.usable_share
        spare.add(-demand.real, leader.live_from_min)
        spare.mvar -= demand.imag
        use = min(demand.real / available_mw, 1) if available_mw > 0 else 0
        for section, unit in running:
            if unit is not leader.source:
                self.flow[section] -= output_of(unit, use)

    def _sweep(self, members: list[int]) -> None:
        """Carry flows up to the root. What already stands outside a limit may stay as it is."""
        flows, drop, need, parent = self.flow, self.drop, self.need, self.parent
        for section in reversed(members):
            leg, flow = self.leg[section], flows[section]
            drop[section] += leg.r * flow.real + leg.x * flow.imag
            if parent[section] != ROOT:
                flows[parent[section]] += flow
        voltage = {ROOT: 0.0}
        for section in members:
            voltage[section] = voltage[parent[section]] - drop[section]
            need[section] = min(need[section], voltage[section])
        for section in reversed(members[1:]):
            need[parent[section]] = max(need[parent[section]], need[section] + drop[section])


def output_of(unit: Unit, use: float) -> complex:
    """What a running unit gives when sources that share demand give `use` of what they have."""
    cap = unit.rated_mw if unit.available_mw is None else value_at(unit.available_mw, 0)
    if unit.output_mw is not None:
        return complex(min(unit.output_mw, cap), unit.output_mvar)
    return complex(use * min(cap, unit.rated_mw))


def _within_rating(flow: complex, draw: complex, rating_mva: float) -> float:
    """The most n with |flow + n draw| within the rating, or no higher than it is."""
    size = hypot(draw.real, draw.imag)
    if not size:
        return inf
    along = (flow * draw.conjugate()).real / size
    return (sqrt(along**2 + max(rating_mva**2 - abs(flow) ** 2, 0)) - along) / size
