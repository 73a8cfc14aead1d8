"""Sections: the pieces of a network that switching cannot divide."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from drdss.solver.grid.topology import label_pieces
from drdss.solver.model.case import Case
from drdss.solver.model.curves import value_at


@dataclass(frozen=True, slots=True)
class Section:
    """Buses that are live or dead together. Members are row numbers in the case's tables."""

    buses: tuple[int, ...]
    branches: tuple[int, ...]
    """Closed branches within it."""
    switches: tuple[int, ...]
    """Positions in `Sections.switches` of those on its boundary."""
    loads: tuple[int, ...]
    units: tuple[int, ...]
    infeeds: tuple[int, ...]
    faulted: bool


@dataclass(frozen=True, slots=True)
class Switch:
    """A branch that can be operated, between two sections. A faulted one may only be opened."""

    branch: int
    from_section: int
    to_section: int
    closed: bool
    faulted: bool

    def other(self, section: int) -> int:
        return self.from_section + self.to_section - section


@dataclass(frozen=True, slots=True)
class Sections:
    """A case as a graph of sections and switches."""

    sections: tuple[Section, ...]
    switches: tuple[Switch, ...]
    bus_row: dict[str, int]
    section_of_bus: tuple[int, ...]
    meshed_branches: frozenset[int]
    """Closed branches on a healthy loop of the normal state. They are kept as they are."""


def label_components(size: int, links: Iterable[tuple[int, int]]) -> list[int]:
    """For each of `size` nodes, the number of its connected component."""
    ends = np.array(list(links), dtype=np.int64).reshape(-1, 2)
    labels: list[int] = label_pieces(size, ends[:, 0], ends[:, 1]).tolist()
    return labels


def find_sections(case: Case) -> Sections:
    """Divide a case at its switches. With no crew, a manual switch divides nothing."""
    bus_row = {bus.id: row for row, bus in enumerate(case.buses)}
    ends = [(bus_row[b.from_bus], bus_row[b.to_bus]) for b in case.branches]
    usable = ("remote", "manual") if case.crew_count else ("remote",)
    operable = {row for row, b in enumerate(case.branches) if b.switch in usable}
    solid = [row for row, b in enumerate(case.branches) if b.closed and row not in operable]

    label = label_components(len(bus_row), (ends[row] for row in solid))
    fault_buses = [row for row, bus in enumerate(case.buses) if bus.faulted]
    fault_buses += [ends[row][0] for row in solid if case.branches[row].faulted]
    meshed = _meshed_branches(case, bus_row, ends, label, {label[bus] for bus in fault_buses})
    if meshed:
        operable -= meshed
        solid = sorted({*solid, *meshed})
        label = label_components(len(bus_row), (ends[row] for row in solid))

    switches = []
    for row in sorted(operable):
        one, other = (label[bus] for bus in ends[row])
        branch = case.branches[row]
        # A closed switch within a section matters only if it has to be opened.
        if one != other or (branch.closed and (branch.faulted or not branch.is_normally_closed)):
            switches.append(Switch(row, one, other, branch.closed, branch.faulted))

    def gather(members: Iterable[tuple[int, int]]) -> list[tuple[int, ...]]:
        groups: list[list[int]] = [[] for _ in range(max(label) + 1)]
        for member, section in members:
            groups[section].append(member)
        return [tuple(group) for group in groups]

    faulted = {label[bus] for bus in fault_buses}
    columns = zip(
        gather(enumerate(label)),
        gather((row, label[ends[row][0]]) for row in solid),
        gather((n, s) for n, w in enumerate(switches) for s in {w.from_section, w.to_section}),
        gather(enumerate(label[bus_row[load.bus]] for load in case.loads)),
        gather(enumerate(label[bus_row[unit.bus]] for unit in case.units)),
        gather(enumerate(label[bus_row[infeed.bus]] for infeed in case.infeeds)),
        (number in faulted for number in range(max(label) + 1)),
        strict=True,
    )
    sections = tuple(Section(*members) for members in columns)
    return Sections(sections, tuple(switches), bus_row, tuple(label), frozenset(meshed))


def _meshed_branches(
    case: Case,
    bus_row: dict[str, int],
    ends: list[tuple[int, int]],
    label: list[int],
    faulted: set[int],
) -> set[int]:
    """Branches on loops that are closed now and normally, and that no fault touches.

    Infeeds that deliver now count as one node, since a path between two is a loop too.
    """
    links = {
        row: ends[row]
        for row, b in enumerate(case.branches)
        if b.closed
        and b.is_normally_closed
        and not b.faulted
        and faulted.isdisjoint(label[bus] for bus in ends[row])
    }
    transmission = len(bus_row)
    live = {bus_row[i.bus] for i in case.infeeds if value_at(i.delivery_mw, 0) > 0}
    links |= {-1 - bus: (transmission, bus) for bus in live}
    components = max(label_components(transmission + 1, links.values())) + 1
    if len(links) == transmission + 1 - components:
        return set()

    import networkx as nx  # Slow to import, and most networks are radial.

    graph = nx.MultiGraph(list(links.values()))
    bridges = {frozenset(pair) for pair in nx.bridges(graph)}
    return {row for row, pair in links.items() if row >= 0 and frozenset(pair) not in bridges}
