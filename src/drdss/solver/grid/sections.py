"""Sections: the pieces of a network that switching cannot divide."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from drdss.solver.grid.arrays import Flags, Rows, flags, split_by
from drdss.solver.grid.cache import per_case
from drdss.solver.grid.network import Network, compile_network
from drdss.solver.grid.topology import label_pieces, pieces_joined_by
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


@per_case
def find_sections(case: Case) -> Sections:
    """Divide a case at its switches. With no crew, a manual switch divides nothing."""
    network = compile_network(case)
    table = network.branches
    meshed = meshed_branches(network, table.closed)
    operable = _operable(network)
    operable[list(meshed)] = False
    solid = table.closed & ~operable
    label = pieces_joined_by(network, solid)
    one, other = label[table.from_bus], label[table.to_bus]
    # A closed switch within a section matters only if it has to be opened.
    must_open = table.closed & (table.faulted | ~table.normally_closed)
    rows = (operable & ((one != other) | must_open)).nonzero()[0]
    fields = rows, one[rows], other[rows], table.closed[rows], table.faulted[rows]
    switches = tuple(map(Switch, *(field.tolist() for field in fields)))

    faulted = _faulted_pieces(network, label, solid)
    sides = np.stack((one[rows], other[rows]), axis=1)
    distinct = np.stack((np.ones(len(rows), np.bool_), sides[:, 0] != sides[:, 1]), axis=1)

    def gather(sections: Rows, members: Rows | None = None) -> list[tuple[int, ...]]:
        numbers = np.arange(len(sections)) if members is None else members
        return split_by(sections, numbers, len(faulted))

    sections = map(
        Section,
        gather(label),
        gather(one[solid], solid.nonzero()[0]),
        gather(sides[distinct], distinct.nonzero()[0]),
        gather(label[network.loads.bus]),
        gather(label[network.units.bus]),
        gather(label[network.infeed_bus]),
        faulted.tolist(),
    )
    return Sections(
        tuple(sections), switches, network.row_of["buses"], tuple(label.tolist()), meshed
    )


def meshed_branches(network: Network, closed: Flags) -> frozenset[int]:
    """Branches on loops that are `closed` and normally closed, and that no fault touches.

    Infeeds that deliver now count as one node, since a path between two is a loop too.
    """
    table, transmission = network.branches, len(network.bus_kv)
    solid = closed & ~_operable(network)
    label = pieces_joined_by(network, solid)
    unsound = _faulted_pieces(network, label, solid)[label]
    touched = table.faulted | unsound[table.from_bus] | unsound[table.to_bus]
    linking = closed & table.normally_closed & ~touched
    delivers = flags(value_at(infeed.delivery_mw, 0) > 0 for infeed in network.case.infeeds)
    live = np.unique(network.infeed_bus[delivers])
    piece = pieces_joined_by(network, linking)
    pieces = int(piece.max()) + 1
    if linking.sum() == transmission - pieces and len(np.unique(piece[live])) == len(live):
        return frozenset()

    import networkx as nx  # Slow to import, and most networks are radial.

    rows = linking.nonzero()[0]
    ends = list(zip(table.from_bus[rows].tolist(), table.to_bus[rows].tolist(), strict=True))
    graph = nx.MultiGraph([*ends, *((transmission, bus) for bus in live.tolist())])
    bridges = {frozenset(pair) for pair in nx.bridges(graph)}
    pairs = zip(rows.tolist(), ends, strict=True)
    return frozenset(row for row, pair in pairs if frozenset(pair) not in bridges)


def _operable(network: Network) -> Flags:
    table = network.branches
    return table.switched.copy() if network.case.crew_count else table.switched & ~table.manual


def _faulted_pieces(network: Network, piece_of_bus: Rows, solid: Flags) -> Flags:
    faulted = np.zeros(int(piece_of_bus.max()) + 1, dtype=np.bool_)
    faulted[piece_of_bus[network.bus_faulted]] = True
    faulted[piece_of_bus[network.branches.from_bus[solid & network.branches.faulted]]] = True
    return faulted
