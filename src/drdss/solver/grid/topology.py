"""Rule 2: which buses are live, in which islands, and which source leads each."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from drdss.solver.grid.arrays import Flags, Rows
from drdss.solver.grid.cache import digest, per_case, remembered_array
from drdss.solver.grid.network import Branches, Network

DEAD = -1
"""The island number of a dead bus."""


class Leader(NamedTuple):
    """A source that can hold an island's voltage."""

    table: Literal["infeeds", "units"]
    row: int
    bus: int


Layout = tuple[Leader, bytes]


@dataclass(frozen=True, eq=False)
class Island:
    """Live buses joined by closed branches. Members are rows, in rising order."""

    leader: Leader
    buses: Rows
    branches: Rows
    infeeds: Rows
    """Dead ones too."""
    units: Rows
    """Stopped ones too."""
    layout: Layout
    """Equal for two islands that are wired and led alike."""

    @property
    def parallels(self) -> int:
        """Its loops, counting a path between two infeeds as one."""
        return len(self.branches) - len(self.buses) + max(1, len(self.infeeds))

    def pieces(self, network: Network, branches: Rows) -> Rows:
        """For each of its buses, the piece that only these of its `branches` put it in."""
        table, position = network.branches, self.buses.searchsorted
        ends = position(table.from_bus[branches]), position(table.to_bus[branches])
        return label_pieces(len(self.buses), *ends)


@dataclass(frozen=True, eq=False)
class Topology:
    """How a network hangs together with one set of switch positions and leading sources."""

    piece_of_bus: Rows
    """Numbers the connected pieces, dead ones too."""
    island_of_bus: Rows
    """Position in `islands`, or `DEAD`."""
    islands: tuple[Island, ...]
    network: Network
    closed: Flags

    @cached_property
    def live(self) -> Flags:
        return self.island_of_bus > DEAD

    def island_at(self, bus: int) -> Island | None:
        number = int(self.island_of_bus[bus])
        return None if number == DEAD else self.islands[number]

    def islands_at(self, buses: Iterable[int]) -> set[int]:
        """The numbers of the live islands that hold any of `buses`."""
        return {int(self.island_of_bus[bus]) for bus in buses} - {DEAD}


def graph_of_links(size: int, near: Rows, far: Rows) -> csr_array:
    """A directed graph for SciPy, in which each node's links keep the order given."""
    first = np.zeros(size + 1, dtype=np.int32)
    np.cumsum(np.bincount(near, minlength=size), out=first[1:])
    targets = far[near.argsort(kind="stable")].astype(np.int32)
    return csr_array((np.ones(len(near)), targets, first), shape=(size, size))


def label_pieces(size: int, one_end: Rows, other_end: Rows) -> Rows:
    """For each of `size` nodes, its connected piece. Pieces are numbered by their lowest nodes."""

    def label() -> Rows:
        graph = graph_of_links(size, one_end, other_end)
        labels: Rows = connected_components(graph, directed=False)[1].astype(np.intp)
        return labels

    return remembered_array(digest(b"pieces of %d" % size, one_end, other_end), label)


class _Blocks:
    """Buses that closed branches with no switch hold together. They are few, so quick to join."""

    def __init__(self, branches: Branches, buses: int) -> None:
        self.solid = branches.closed & ~branches.switched
        self.of_bus = label_pieces(
            buses, branches.from_bus[self.solid], branches.to_bus[self.solid]
        )
        self.count = int(self.of_bus.max()) + 1


_blocks = per_case(_Blocks)


def pieces_joined_by(network: Network, closed: Flags) -> Rows:
    """For each bus, the number of the piece that the `closed` branches put it in."""
    branches, buses = network.branches, len(network.bus_kv)
    blocks = _blocks(branches, buses)
    if (blocks.solid > closed).any():
        return label_pieces(buses, branches.from_bus[closed], branches.to_bus[closed])
    joining = (closed > blocks.solid).nonzero()[0]
    ends = blocks.of_bus[branches.from_bus[joining]], blocks.of_bus[branches.to_bus[joining]]
    return label_pieces(blocks.count, *ends)[blocks.of_bus]


def find_topology(
    network: Network, closed: Flags, candidates: Sequence[Leader], before: Topology | None = None
) -> Topology:
    """The islands of a network. Of the `candidates` in one island, the first leads it.

    Those islands of `before` that no switch has touched since are taken over as they are.
    """
    piece_of_bus = pieces_joined_by(network, closed)
    leaders: dict[int, Leader] = {}
    for candidate in candidates:
        leaders.setdefault(int(piece_of_bus[candidate.bus]), candidate)
    island_of_piece = np.full(int(piece_of_bus.max()) + 1, DEAD, dtype=np.intp)
    island_of_piece[list(leaders)] = range(len(leaders))
    of_bus = island_of_piece[piece_of_bus]

    known = _untouched(network, closed, before) if before and before.network is network else {}
    if new := [(n, one) for n, one in enumerate(leaders.values()) if one not in known]:
        wanted = np.zeros(len(leaders) + 1, dtype=np.bool_)
        wanted[[number for number, _ in new]] = True
        inside = wanted[of_bus]
        from_bus, unit_bus = network.branches.from_bus, network.units.bus
        buses, branches = inside.nonzero()[0], (inside[from_bus] & closed).nonzero()[0]
        infeeds, units = inside[network.infeed_bus].nonzero()[0], inside[unit_bus].nonzero()[0]
        places = buses, from_bus[branches], network.infeed_bus[infeeds], unit_bus[units]
        tables = zip((buses, branches, infeeds, units), places, strict=True)
        members = (_by_island(rows, of_bus[at], [n for n, _ in new]) for rows, at in tables)
        for (_, leader), *own in zip(new, *members, strict=True):
            known[leader] = _island(leader, *own)
    islands = tuple(known[leader] for leader in leaders.values())
    return Topology(piece_of_bus, of_bus, islands, network, closed.copy())


def islands_without(
    network: Network, island: Island, branch: int, candidates: Sequence[Leader]
) -> tuple[Island | None, Island | None]:
    """The islands at the two ends of one of an island's branches, were it open. None: dead."""
    branches = island.branches[island.branches != branch]
    piece = island.pieces(network, branches)

    def piece_at(buses: Rows) -> Rows:
        return piece[island.buses.searchsorted(buses)]

    def part(number: int) -> Island | None:
        buses = island.buses[piece == number]
        own = {
            "infeeds": island.infeeds[piece_at(network.infeed_bus[island.infeeds]) == number],
            "units": island.units[piece_at(network.units.bus[island.units]) == number],
        }
        sources = {(table, row) for table, rows in own.items() for row in rows.tolist()}
        leader = next((one for one in candidates if one[:2] in sources), None)
        within = branches[piece_at(network.branches.from_bus[branches]) == number]
        return leader and _island(leader, buses, within, own["infeeds"], own["units"])

    one, other = piece_at(np.array(network.buses_of("branches", branch))).tolist()
    near = part(one)
    return near, near if one == other else part(other)


def _island(leader: Leader, buses: Rows, branches: Rows, infeeds: Rows, units: Rows) -> Island:
    return Island(leader, buses, branches, infeeds, units, (leader, branches.tobytes()))


def _untouched(network: Network, closed: Flags, before: Topology) -> dict[Leader, Island]:
    table, moved = network.branches, (closed != before.closed).nonzero()[0]
    ends = np.concatenate((table.from_bus[moved], table.to_bus[moved]))
    touched = set(before.island_of_bus[ends].tolist())
    return {island.leader: island for n, island in enumerate(before.islands) if n not in touched}


def _by_island(rows: Rows, island_of_row: Rows, numbers: list[int]) -> list[Rows]:
    """`rows` split among the islands `numbers`, which rise."""
    if len(numbers) == 1 or not len(rows):
        return [rows] * len(numbers)
    order = island_of_row.argsort(kind="stable")
    return np.split(rows[order], island_of_row[order].searchsorted(numbers[1:]))
