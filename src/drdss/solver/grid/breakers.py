"""Which switches trip for a fault. Where a case does not say, they are the feeders' breakers."""

import numpy as np

from drdss.solver.grid.arrays import Flags, sum_by
from drdss.solver.grid.network import Network
from drdss.solver.grid.topology import pieces_joined_by

# A connection within a substation: at most some tens of metres of conductor.
COUPLER_OHM = 0.01
COUPLER_PU = 1e-4
LOWEST_FEEDER_KV = 1.0
LOWEST_TRANSMISSION_KV = 50.0


def protective_switches(network: Network) -> Flags:
    """By branch row, whether it is a switch that opens for a fault next to it."""
    table = network.branches
    assumed = _meshed_transmission(network)
    assumed[list(_Substations(network).breakers())] = True
    return table.switched & np.where(np.isnan(table.protection), assumed, table.protection == 1)


def _meshed_transmission(network: Network) -> Flags:
    """A meshed high-voltage network has no feeders; each of its branches has its own breakers."""
    table, size = network.branches, len(network.bus_kv)
    lower_kv = np.minimum(network.bus_kv[table.from_bus], network.bus_kv[table.to_bus])
    high = lower_kv >= LOWEST_TRANSMISSION_KV
    in_use = high & table.normally_closed
    piece = pieces_joined_by(network, in_use)
    branches = sum_by(piece[table.from_bus], in_use.astype(np.float64), size)
    meshed: Flags = high & (branches >= np.bincount(piece, minlength=size))[piece[table.from_bus]]
    return meshed


class _Substations:
    """Finds the buses of each substation, from its source to its busbars."""

    def __init__(self, network: Network) -> None:
        self._network, self._branches = network, network.case.branches
        table = network.branches
        self._in_use = table.closed | table.normally_closed
        self._rows = self._in_use.nonzero()[0].repeat(2)
        ends = np.stack((table.from_bus, table.to_bus), axis=1)[self._in_use]
        self._far, self._by_bus = ends[:, ::-1].ravel(), ends.ravel().argsort(kind="stable")
        self._first = ends.ravel()[self._by_bus].searchsorted(np.arange(len(network.bus_kv) + 1))
        self._loaded = set(network.loads.bus.tolist())

    def breakers(self) -> set[int]:
        """Every switch that is the first on a way out of a substation's bus."""
        entries = self._entries()
        reached = list({bus for entry in entries for bus in self._station(*entry)})
        seen = set(reached) | {behind for _, behind in entries if behind is not None}
        found = set()
        for bus in reached:
            for row, other in self._links(bus):
                if self._branches[row].switch != "none":
                    found.add(row)
                elif other not in seen:
                    seen.add(other)
                    reached.append(other)
        return found

    def _links(self, bus: int) -> list[tuple[int, int]]:
        """Each branch in use at a bus, with its far end."""
        own = self._by_bus[self._first[bus] : self._first[bus + 1]]
        return list(zip(self._rows[own].tolist(), self._far[own].tolist(), strict=True))

    def _entries(self) -> list[tuple[int, int | None]]:
        """Where power enters a substation, each with the bus behind its transformer, if any."""
        network, units = self._network, self._network.units
        piece = pieces_joined_by(network, self._in_use)
        formers = units.bus[units.black_start & (units.running | units.normally_running)]
        islanded = formers[~np.isin(piece[formers], piece[network.infeed_bus])]
        entries: list[tuple[int, int | None]] = [
            (bus, None) for bus in (*network.infeed_bus.tolist(), *islanded.tolist())
        ]
        kv, table = network.bus_kv, network.branches
        for row in (self._in_use & (kv[table.from_bus] != kv[table.to_bus])).nonzero()[0].tolist():
            low, high = sorted(network.buses_of("branches", row), key=lambda bus: kv[bus])
            if LOWEST_FEEDER_KV <= kv[low] <= kv[high] / 1.5:
                entries.append((low, high))
        return entries

    def _station(self, entry: int, behind: int | None) -> set[int]:
        """The entry, the busbars that lie behind it, and the buses on the way to them."""
        came_from = {entry: entry} if behind is None else {entry: entry, behind: behind}
        station = {entry}
        # Each bus comes with whether the incomer, which may be a real line, can still lie ahead.
        frontier = [(entry, True)]
        for bus, incomer_ahead in frontier:
            onward = {other: row for row, other in self._links(bus) if other not in came_from}
            if len(onward) > 1 or bus in self._loaded:
                incomer_ahead, on_way = False, bus
                while on_way not in station:
                    station.add(on_way)
                    on_way = came_from[on_way]
            for other, row in onward.items():
                internal = self._is_internal(row, other)
                if internal or (incomer_ahead and self._may_be_busbar(other)):
                    came_from[other] = bus
                    frontier.append((other, incomer_ahead and internal))
        return station

    def _is_internal(self, row: int, far_bus: int) -> bool:
        """Whether a branch is a transformer or a coupler rather than the start of a feeder."""
        branch, network = self._branches[row], self._network
        one_kv, other_kv = network.bus_kv[list(network.buses_of("branches", row))]
        if branch.kind == "transformer" or one_kv != other_kv:
            return True
        short = (
            abs(complex(branch.r_ohm, branch.x_ohm)) < COUPLER_OHM
            and abs(network.branches.impedance_pu[row]) < COUPLER_PU
        )
        return bool(short) and self._may_be_busbar(far_bus)

    def _may_be_busbar(self, bus: int) -> bool:
        """A bus with load is out on a feeder, unless three or more switches lead on from it."""
        if bus not in self._loaded:
            return True
        return sum(self._branches[row].switch != "none" for row, _ in self._links(bus)) > 3
