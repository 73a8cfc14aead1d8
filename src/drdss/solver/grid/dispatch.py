"""Rule 6: what an island demands, and how its sources share that."""

from dataclasses import dataclass, replace

import numpy as np

from drdss.solver.grid.arrays import Flags, Floats, Phasors, Rows, sum_phasors_by
from drdss.solver.grid.network import Network
from drdss.solver.grid.state import GridState
from drdss.solver.grid.topology import Island


@dataclass(frozen=True, slots=True)
class Balance:
    """Demand and supply at one moment, by row of the case's tables or of an island's members."""

    bus_demand_mva: Phasors
    """Loads, and units that are starting."""
    infeed_available_mw: Floats
    unit_available_mw: Floats
    unit_online: Flags
    unit_set_mw: Floats

    def within(self, island: Island, whole: Island | None = None) -> "Balance":
        """The part of a whole network's balance, or of a `whole` island's, that belongs to one."""
        buses, infeeds, units = island.buses, island.infeeds, island.units
        if whole:
            buses, units = whole.buses.searchsorted(buses), whole.units.searchsorted(units)
            infeeds = whole.infeeds.searchsorted(infeeds)
        return Balance(
            self.bus_demand_mva[buses],
            self.infeed_available_mw[infeeds],
            self.unit_available_mw[units],
            self.unit_online[units],
            self.unit_set_mw[units],
        )

    @property
    def demand_mw(self) -> float:
        return float(self.bus_demand_mva.real.sum())

    @property
    def available_mw(self) -> float:
        return float(self.infeed_available_mw.sum() + self.unit_available_mw.sum())

    def changed_buses(self, network: Network, before: "Balance") -> Rows:
        """Where a whole network's demand or supply is other than it was `before`."""
        sharing = np.isnan(self.unit_set_mw) & np.isnan(before.unit_set_mw)
        units = (self.unit_set_mw != before.unit_set_mw) & ~sharing
        units |= self.unit_available_mw != before.unit_available_mw
        units |= self.unit_online != before.unit_online
        infeeds = self.infeed_available_mw != before.infeed_available_mw
        demands = (self.bus_demand_mva != before.bus_demand_mva).nonzero()[0]
        return np.concatenate((demands, network.infeed_bus[infeeds], network.units.bus[units]))


@dataclass(frozen=True, slots=True)
class Dispatch:
    """What each of an island's units is asked to give, by position in `Island.units`."""

    balance: Balance
    unit_mva: Phasors
    """0 for the leader, which gives whatever is left."""
    following: Flags
    """Online, and not the leader."""


def take_balance(state: GridState) -> Balance:
    """The balance of the whole network. Only the entries of live buses mean anything."""
    network, online = state.network, state.online()
    demand = state.loads.demand_mva(state.minute)
    bus_demand = sum_phasors_by(network.loads.bus, demand, len(network.bus_kv))
    starting = (state.online_from_min < np.inf) & ~online
    np.add.at(bus_demand, network.units.bus[starting], network.units.start_mw[starting])
    return Balance(
        bus_demand,
        state.infeed_available_mw(),
        state.unit_available_mw(),
        online,
        state.set_output_mw.copy(),
    )


def share_in_proportion(network: Network, island: Island, balance: Balance) -> Dispatch:
    """Each unit takes its share by available power, unless its output is set."""
    units, rows = network.units, island.units
    following = balance.unit_online.copy()
    if island.leader.table == "units":
        following[rows == island.leader.row] = False
    if not following.any():
        return Dispatch(balance, np.zeros(len(rows), dtype=np.complex128), following)
    supply_mw, available_mw = balance.available_mw, balance.unit_available_mw
    share = balance.bus_demand_mva.sum() * available_mw / supply_mw if supply_mw else 0j * rows
    is_set = ~np.isnan(balance.unit_set_mw)
    mw = np.where(is_set, np.minimum(balance.unit_set_mw, available_mw), share.real)
    mvar = np.where(is_set, units.output_mvar[rows], share.imag)
    mvar = np.minimum(np.maximum(mvar, units.min_mvar[rows]), units.max_mvar[rows])
    return Dispatch(balance, np.where(following, mw + 1j * mvar, 0), following)


def raise_to_minimum(network: Network, island: Island, shares: Dispatch) -> Dispatch:
    """Lift sharing units to their minimum output. Returns `shares` itself if none is below it."""
    balance = shares.balance
    floor_mw = np.minimum(network.units.min_mw[island.units], balance.unit_available_mw)
    low = shares.following & np.isnan(balance.unit_set_mw) & (shares.unit_mva.real < floor_mw)
    if not low.any():
        return shares
    lifted = np.where(low, floor_mw + 1j * shares.unit_mva.imag, shares.unit_mva)
    return replace(shares, unit_mva=lifted)


def dispatch_island(network: Network, island: Island, balance: Balance) -> Dispatch:
    """How an island's units run."""
    return raise_to_minimum(network, island, share_in_proportion(network, island, balance))
