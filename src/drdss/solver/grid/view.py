"""The whole network at one minute of an order, element by element, for drawing."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import compress
from typing import Literal, get_args

import numpy as np

from drdss.solver.grid.arrays import Floats
from drdss.solver.grid.breakers import protective_switches
from drdss.solver.grid.execution import Execution, as_moment
from drdss.solver.grid.island_flow import IslandFlow, solve_island
from drdss.solver.grid.limits import operating_limits
from drdss.solver.grid.network import compile_network
from drdss.solver.grid.state import GridState
from drdss.solver.model.base import LARGEST, Document
from drdss.solver.model.case import Case
from drdss.solver.model.errors import InputError, InputFault
from drdss.solver.model.plan import Operation, PlanKind

Stage = Literal["waiting", "tagged", "earthed", "repaired", "unearthed", "released"]


class BusState(Document):
    """Its voltage is null if it is dead, or if its island's flow does not converge."""

    id: str
    live: bool
    faulted: bool
    voltage_pu: float | None
    angle_deg: float | None
    leader: str | None
    """The id of the source that leads its island."""
    fed_through: str | None = None
    """The first branch on its way to that source; null at the source's own bus."""


class BranchState(Document):
    """Its flow is null if it is not live, or if its island's flow does not converge."""

    id: str
    closed: bool
    live: bool
    faulted: bool
    mw: float | None
    """Into the branch at `from_bus`."""
    mvar: float | None
    loading: float | None
    """Current over rating; null also with no rating."""
    breaker: bool = False
    """Whether its switch opens by itself for a fault."""


class LoadServed(Document):
    """How much of a load is on."""

    id: str
    served_mw: float
    """Nominal, before the profile and cold load."""


class SourceState(Document):
    """An infeed or a unit. Its output is null if its island's flow does not converge."""

    id: str
    kind: Literal["infeed", "unit"]
    online: bool
    leads: bool
    mw: float | None
    mvar: float | None
    available_mw: float
    bus: str | None = None
    """For a mobile generator that is connected, its site."""


class RepairState(Document):
    """How far a repair has come."""

    id: str
    table: Literal["branches", "buses"]
    equipment: str
    stage: Stage


class NetworkState(Document):
    """Each table follows the case's rows; `sources` holds the infeeds, then the units."""

    minute: float
    served_mw: float
    demand_mw: float
    v_min_pu: float
    """The voltage limits as the case states them."""
    v_max_pu: float
    buses: tuple[BusState, ...]
    branches: tuple[BranchState, ...]
    loads: tuple[LoadServed, ...]
    sources: tuple[SourceState, ...]
    repairs: tuple[RepairState, ...] = ()
    warnings: tuple[str, ...] = ()


def network_state(
    case: Case, operations: Sequence[Operation] = (), minute: float = 0, kind: PlanKind = "plan"
) -> NetworkState:
    """The network once every operation that ends by `minute` has taken effect."""
    return describe_state(state_at(case, operations, minute, kind))


def describe_state(state: GridState) -> NetworkState:
    network, case = state.network, state.network.case
    solved = [(island.leader, solve_island(state, island)) for island in state.topology.islands]
    flows = [flow for _, flow in solved if flow]
    served_mw = state.loads.served_mw.tolist()
    return NetworkState(
        minute=state.minute,
        served_mw=sum(served_mw),
        demand_mw=sum(load.mw for load in case.loads),
        v_min_pu=case.settings.v_min,
        v_max_pu=case.settings.v_max,
        buses=_buses(state, flows),
        branches=_branches(state, flows),
        loads=tuple(
            LoadServed(id=load.id, served_mw=mw)
            for load, mw in zip(case.loads, served_mw, strict=True)
        ),
        sources=_sources(state, flows),
        repairs=tuple(
            RepairState(
                id=repair.id,
                table=repair.equipment[0],
                equipment=repair.equipment[1],
                stage=get_args(Stage)[stage],
            )
            for repair, stage in zip(case.repairs, state.field.stages, strict=True)
        ),
        warnings=tuple(
            f"The island of {network.id_of(leader.table, leader.row)} has no power flow solution."
            for leader, flow in solved
            if flow is None
        ),
    )


def require_minute(minute: float) -> None:
    if not 0 <= minute <= LARGEST:
        raise InputError([InputFault(field="minute", cause=f"must be 0 or later, not {minute:g}")])


def state_at(
    case: Case,
    operations: Sequence[Operation],
    minute: float,
    kind: PlanKind = "plan",
    begun: int = 0,
) -> GridState:
    """Carry out an order up to and including `minute`, without checking its islands."""
    require_minute(minute)
    state = GridState(compile_network(case), kind, operating_limits(case).delivery_floor_mw)
    execution = Execution(state, operations, minute + 1, begun)
    for moment in execution.moments(execution.open()):
        if moment.until_min > as_moment(minute):
            break
    state.advance(minute)
    return state


def _known(values: Floats) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values.tolist()]


def _feeding_branches(state: GridState) -> dict[int, str | None]:
    """By live bus, the first branch of a shortest way to the source that leads its island."""
    table, case = state.network.branches, state.network.case
    links: dict[int, list[tuple[int, str]]] = defaultdict(list)
    ends = zip(table.from_bus.tolist(), table.to_bus.tolist(), case.branches, strict=True)
    for one, other, branch in compress(ends, state.closed.tolist()):
        links[one].append((other, branch.id))
        links[other].append((one, branch.id))
    reached = [island.leader.bus for island in state.topology.islands]
    feeding: dict[int, str | None] = dict.fromkeys(reached)
    for bus in reached:
        for beyond, branch_id in links[bus]:
            if beyond not in feeding:
                feeding[beyond] = branch_id
                reached.append(beyond)
    return feeding


def _buses(state: GridState, flows: list[IslandFlow]) -> tuple[BusState, ...]:
    network, topology = state.network, state.topology
    phasor = np.full(len(network.bus_kv), complex(np.nan, np.nan))
    for flow in flows:
        phasor[flow.island.buses] = flow.phasor_pu
    leaders = {
        number: network.id_of(island.leader.table, island.leader.row)
        for number, island in enumerate(topology.islands)
    }
    voltage, angle = _known(np.abs(phasor)), _known(np.angle(phasor, deg=True))
    faulted = network.bus_faulted.tolist()
    island_of_bus, feeding = topology.island_of_bus.tolist(), _feeding_branches(state)
    return tuple(
        BusState(
            id=bus.id,
            live=island_of_bus[row] in leaders,
            faulted=faulted[row],
            voltage_pu=voltage[row],
            angle_deg=angle[row],
            leader=leaders.get(island_of_bus[row]),
            fed_through=feeding.get(row),
        )
        for row, bus in enumerate(network.case.buses)
    )


def _branches(state: GridState, flows: list[IslandFlow]) -> tuple[BranchState, ...]:
    table = state.network.branches
    mva = np.full(len(state.closed), complex(np.nan, np.nan))
    current_mva = np.full(len(state.closed), np.nan)
    for flow in flows:
        rows = flow.island.branches
        mva[rows], current_mva[rows] = flow.from_mva, flow.current_mva
    mw, mvar = _known(mva.real), _known(mva.imag)
    loading = _known(np.where(np.isinf(table.rating_mva), np.nan, current_mva / table.rating_mva))
    closed, breakers = state.closed.tolist(), protective_switches(state.network).tolist()
    faulted = table.faulted.tolist()
    live = (state.closed & state.topology.live[table.from_bus]).tolist()
    return tuple(
        BranchState(
            id=branch.id,
            closed=closed[row],
            live=live[row],
            faulted=faulted[row],
            mw=mw[row],
            mvar=mvar[row],
            loading=loading[row],
            breaker=breakers[row],
        )
        for row, branch in enumerate(state.network.case.branches)
    )


def _sources(state: GridState, flows: list[IslandFlow]) -> tuple[SourceState, ...]:
    case = state.network.case
    first_unit = len(case.infeeds)
    infeed_mw = state.infeed_available_mw()
    available_mw = np.concatenate((infeed_mw, state.unit_available_mw()))
    online = np.concatenate((infeed_mw > 0, state.online()))
    mva = np.where(online, complex(np.nan, np.nan), 0)
    for flow in flows:
        mva[flow.island.infeeds] = flow.infeed_mva
        mva[first_unit + flow.island.units] = flow.unit_mva
    leaders = (island.leader for island in state.topology.islands)
    leading = {leader.row + first_unit * (leader.table == "units") for leader in leaders}
    mw, mvar = _known(mva.real), _known(mva.imag)
    ids = [infeed.id for infeed in case.infeeds] + [unit.id for unit in case.units]
    sites = {
        first_unit + row: state.network.id_of("buses", int(state.network.units.bus[row]))
        for row, unit in enumerate(case.units)
        if unit.mobile and row not in state.field.generators
    }
    return tuple(
        SourceState(
            id=name,
            kind="infeed" if row < first_unit else "unit",
            online=bool(online[row]),
            leads=row in leading,
            mw=mw[row],
            mvar=mvar[row],
            available_mw=float(available_mw[row]),
            bus=sites.get(row),
        )
        for row, name in enumerate(ids)
    )
