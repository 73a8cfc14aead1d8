"""Place faults on a case, and let its protection act."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from drdss.solver.grid.arrays import Flags, Rows, flags
from drdss.solver.grid.breakers import protective_switches
from drdss.solver.grid.cache import per_case
from drdss.solver.grid.fault_names import find_faults
from drdss.solver.grid.inspection import Inspector
from drdss.solver.grid.limits import operating_limits, starts_outside_limits
from drdss.solver.grid.network import Network, compile_network
from drdss.solver.grid.state import GridState
from drdss.solver.grid.topology import pieces_joined_by
from drdss.solver.model.base import Document
from drdss.solver.model.case import Case, DeliveryPlan
from drdss.solver.model.curves import peak
from drdss.solver.model.options import Outage

Row = TypeVar("Row", bound=Document)


@dataclass(frozen=True, slots=True)
class Tripped:
    """A case once its protection has acted."""

    case: Case
    outage: Outage
    """The faults asked for, by id, and any of the case's own that were still live."""
    tripped: tuple[str, ...]
    """The switches that opened."""
    warnings: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class _Trips:
    """Rows of what opens or stops."""

    switches: list[int]
    infeeds: list[int]
    units: list[int]


@per_case
def apply_outage(case: Case, outage: Outage) -> Tripped:
    """Mark the faults, and open the nearest protective switch on every path that feeds one.

    The case itself comes back if nothing changes. An unknown id raises `InputError`.
    """
    network = compile_network(case)
    branches, buses = find_faults(network, outage)
    before = GridState(network)
    own_branches, own_buses = _live_faults(before)
    branches = list(dict.fromkeys(branches + own_branches))
    buses = list(dict.fromkeys(buses + own_buses))
    placed = Outage(
        branches=tuple(case.branches[row].id for row in branches),
        buses=tuple(case.buses[row].id for row in buses),
    )
    new_branches = [row for row in branches if not case.branches[row].faulted] + own_branches
    new_buses = [row for row in buses if not case.buses[row].faulted] + own_buses
    if not new_branches and not new_buses:
        return Tripped(case, placed, (), ())

    trips = _find_trips(before, new_branches, new_buses)
    after = _tripped_case(case, new_branches, new_buses, trips)
    collapsing = _collapsing_units(before, after)
    after = _drop_dead(before, _stop_units(after, collapsing))
    warnings = (
        *_live_fault_warnings(case, own_branches, own_buses),
        *_source_warnings(case, trips, collapsing),
    )
    tripped = tuple(case.branches[row].id for row in trips.switches)
    return Tripped(after, placed, tripped, warnings)


def _live_faults(state: GridState) -> tuple[list[int], list[int]]:
    network, live = state.network, state.topology.live
    branches = network.branches.faulted & state.closed & live[network.branches.from_bus]
    return branches.nonzero()[0].tolist(), (network.bus_faulted & live).nonzero()[0].tolist()


def _find_trips(state: GridState, branches: list[int], buses: list[int]) -> _Trips:
    """A fault's zone reaches to the nearest protective switches; all that feeds it trips."""
    network, table = state.network, state.network.branches
    guards = protective_switches(network) & state.closed
    faulted = np.zeros(len(guards), dtype=np.bool_)
    faulted[branches] = True
    fault_buses = [*buses, *table.from_bus[faulted & state.closed & ~guards].tolist()]
    in_zone = _joined_to(network, state.closed & ~guards, np.array(fault_buses, dtype=np.intp))
    at_fault = faulted | in_zone[table.from_bus] | in_zone[table.to_bus]

    # An infeed that delivers only later would trip the same switches as it came live.
    delivers = flags(peak(curve) > 0 for curve in state.delivery)
    forms_grid = network.units.black_start & state.online()
    sources = np.concatenate((network.infeed_bus[delivers], network.units.bus[forms_grid]))
    fed = _joined_to(network, state.closed & ~at_fault, sources[~in_zone[sources]])
    opening = guards & at_fault & (fed[table.from_bus] | fed[table.to_bus])
    return _Trips(
        switches=opening.nonzero()[0].tolist(),
        infeeds=in_zone[network.infeed_bus].nonzero()[0].tolist(),
        units=(forms_grid & in_zone[network.units.bus]).nonzero()[0].tolist(),
    )


def _joined_to(network: Network, closed: Flags, buses: Rows) -> Flags:
    piece = pieces_joined_by(network, closed)
    return np.isin(piece, piece[buses])


def _changed(table: tuple[Row, ...], rows: Iterable[int], **fields: object) -> tuple[Row, ...]:
    changed = list(table)
    for row in rows:
        changed[row] = changed[row].model_copy(update=fields)
    return tuple(changed)


def _with(case: Case, tables: Mapping[str, object]) -> Case:
    """Tables that are as they were stay unset, so that a written case gains no empty ones."""
    update = {name: table for name, table in tables.items() if table != getattr(case, name)}
    return case.model_copy(update=update) if update else case


def _tripped_case(case: Case, branches: list[int], buses: list[int], trips: _Trips) -> Case:
    marked = _changed(case.branches, branches, faulted=True)
    for normally in (True, False):
        rows = (row for row in trips.switches if marked[row].is_normally_closed == normally)
        marked = _changed(marked, rows, closed=False, normally_closed=normally)
    lost = {case.infeeds[row].id for row in trips.infeeds}
    timeline = (e for e in case.timeline if not (isinstance(e, DeliveryPlan) and e.infeed in lost))
    settings = case.settings
    if settings.normal_state_allowance is None and starts_outside_limits(case):
        settings = settings.model_copy(update={"normal_state_allowance": True})
    tables = {
        "settings": settings,
        "buses": _changed(case.buses, buses, faulted=True),
        "branches": marked,
        "infeeds": _changed(case.infeeds, trips.infeeds, delivery_mw=0.0),
        "timeline": tuple(timeline),
    }
    return _stop_units(_with(case, tables), trips.units)


def _stop_units(case: Case, rows: Iterable[int]) -> Case:
    units = case.units
    for row in rows:
        normally = units[row].normally_running is not False
        units = _changed(units, [row], running=False, normally_running=normally)
    return _with(case, {"units": units})


def _collapsing_units(before: GridState, case: Case) -> list[int]:
    """The grid-forming units of islands that the trips cut off, and that cannot stand alone."""
    network = compile_network(case)
    state = GridState(network)
    standing = {island.layout for island in before.topology.islands}
    cut_off = [
        number
        for number, island in enumerate(state.topology.islands)
        if island.leader.table == "units" and island.layout not in standing
    ]
    if not cut_off:
        return []
    inspections = Inspector(operating_limits(case)).inspect(state)
    forms_grid = network.units.black_start & state.online()
    return [
        row
        for found in (inspections[number] for number in cut_off)
        if found.supply_breaches or found.flow_breaches
        for row in found.island.units[forms_grid[found.island.units]].tolist()
    ]


def _drop_dead(before: GridState, case: Case) -> Case:
    """Write down that the loads and units of buses which went dead are off."""
    network = compile_network(case)
    went_dead = before.topology.live & ~GridState(network).topology.live
    loads = _changed(case.loads, went_dead[network.loads.bus].nonzero()[0].tolist(), served_mw=0.0)
    stopped = (went_dead[network.units.bus] & network.units.running).nonzero()[0].tolist()
    return _stop_units(_with(case, {"loads": loads}), stopped)


def _live_fault_warnings(case: Case, branches: list[int], buses: list[int]) -> Iterator[str]:
    names = [f"branch {case.branches[row].id}" for row in branches]
    for name in names + [f"bus {case.buses[row].id}" for row in buses]:
        yield f"Faulted {name} was still live, so its protection has been tripped."


def _source_warnings(case: Case, trips: _Trips, collapsing: list[int]) -> Iterator[str]:
    infeeds = (case.infeeds[row] for row in trips.infeeds)
    names = [f"infeed {infeed.id}" for infeed in infeeds if peak(infeed.delivery_mw)]
    for name in names + [f"unit {case.units[row].id}" for row in trips.units]:
        yield f"No protective switch lies between the fault and {name}, so it has tripped."
    for row in collapsing:
        yield f"Unit {case.units[row].id} could not hold the island it was left with, and tripped."
