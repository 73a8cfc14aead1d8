"""Rule 2: which buses are live, in which islands, and which source leads each."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from drdss.solver.grid.arrays import Flags, Rows
from drdss.solver.grid.cache import digest, remembered_array
from drdss.solver.grid.network import Network

DEAD = -1
"""The island number of a dead bus."""


class Leader(NamedTuple):
    """A source that can hold an island's voltage."""

    table: Literal["infeeds", "units"]
    row: int
    bus: int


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
    layout: tuple[Leader, bytes]
    """Equal for two islands that are wired and led alike."""

    @property
    def parallels(self) -> int:
        """Its loops, counting a path between two infeeds as one."""
        return len(self.branches) - len(self.buses) + max(1, len(self.infeeds))


@dataclass(frozen=True, eq=False)
class Topology:
    """How a network hangs together with one set of switch positions and leading sources."""

    piece_of_bus: Rows
    """Numbers the connected pieces, dead ones too."""
    island_of_bus: Rows
    """Position in `islands`, or `DEAD`."""
    islands: tuple[Island, ...]

    @property
    def live(self) -> Flags:
        return self.island_of_bus > DEAD

    def island_at(self, bus: int) -> Island | None:
        number = int(self.island_of_bus[bus])
        return None if number == DEAD else self.islands[number]

    def islands_at(self, buses: Iterable[int]) -> set[int]:
        """The numbers of the live islands that hold any of `buses`."""
        return {int(self.island_of_bus[bus]) for bus in buses} - {DEAD}


def label_pieces(size: int, one_end: Rows, other_end: Rows) -> Rows:
    """For each of `size` nodes, the number of the connected piece that it is in."""

    def label() -> Rows:
        graph = coo_array((np.ones(len(one_end)), (one_end, other_end)), shape=(size, size))
        labels: Rows = connected_components(graph, directed=False)[1].astype(np.intp)
        return labels

    return remembered_array(digest(b"pieces of %d" % size, one_end, other_end), label)


def pieces_joined_by(network: Network, closed: Flags) -> Rows:
    """For each bus, the number of the piece that the `closed` branches put it in."""
    branches = network.branches
    return label_pieces(len(network.bus_kv), branches.from_bus[closed], branches.to_bus[closed])


def find_topology(network: Network, closed: Flags, candidates: Sequence[Leader]) -> Topology:
    """The islands of a network. Of the `candidates` in one island, the first leads it."""
    piece_of_bus = pieces_joined_by(network, closed)
    leaders: dict[int, Leader] = {}
    for candidate in candidates:
        leaders.setdefault(int(piece_of_bus[candidate.bus]), candidate)
    island_of_piece = np.full(len(piece_of_bus), DEAD, dtype=np.intp)
    island_of_piece[list(leaders)] = range(len(leaders))
    of_bus = island_of_piece[piece_of_bus]
    of_branch = np.where(closed, of_bus[network.branches.from_bus], DEAD)
    tables = (of_bus, of_branch, of_bus[network.infeed_bus], of_bus[network.units.bus])

    islands = []
    for number, leader in enumerate(leaders.values()):
        buses, branches, infeeds, units = ((table == number).nonzero()[0] for table in tables)
        layout = (leader, branches.tobytes())
        islands.append(Island(leader, buses, branches, infeeds, units, layout))
    return Topology(piece_of_bus, of_bus, tuple(islands))
