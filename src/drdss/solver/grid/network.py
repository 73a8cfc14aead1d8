"""A case compiled to arrays, by row of its tables. Per-unit values are on a base of 1 MVA."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from drdss.solver.grid.arrays import CurveColumn, Flags, Floats, Phasors, Rows, flags, floats, rows
from drdss.solver.grid.cache import per_case
from drdss.solver.model.case import Branch, Bus, Case, ColdLoad, Infeed, Load, Shunt, Unit
from drdss.solver.model.crews import REPAIR_STEPS, Crew, RepairJob
from drdss.solver.model.plan import Operation

Table = Literal["buses", "branches", "infeeds", "units", "loads", "shunts", "crews", "repairs"]
TABLES: tuple[Table, ...] = get_args(Table)

TARGET_TABLE: dict[str, Table] = {
    "open": "branches",
    "close": "branches",
    "pick_up": "loads",
    "shed": "loads",
    "start": "units",
    "set_output": "units",
    "set_tap": "branches",
    "set_shunt": "shunts",
    "block": "branches",
    "unblock": "branches",
    **dict.fromkeys(REPAIR_STEPS, "repairs"),
    "connect": "units",
}
SWITCHING = ("open", "close")
INSTANT = ("set_output", "block", "unblock", "tag", "untag")
"""Actions that take effect as they begin, and occupy nothing."""
REPAIRING = ("earth", "repair", "unearth")
"""The steps of a repair that a crew takes."""
FIELD_WORK = (*REPAIR_STEPS, "connect")
"""Actions that move no power and occupy no island, and that no remote control can carry out."""

NO_DEMAND_MW = 1e-12
"""A load this small has no power factor to speak of."""

_NEVER_COLD = ColdLoad(factor=1, minutes=0)


@dataclass(frozen=True, eq=False)
class _Buses:
    row: dict[str, int]
    kv: Floats
    faulted: Flags


@dataclass(frozen=True, slots=True)
class Branches:
    from_bus: Rows
    to_bus: Rows
    impedance_pu: Phasors
    end_admittance_pu: Phasors
    """The shunt admittance at each end of the pi section."""
    ratio: Floats
    shift_rad: Floats
    tap_position: Rows
    ratio_per_step: Floats
    rating_mva: Floats
    closed: Flags
    normally_closed: Flags
    faulted: Flags
    automation_blocked: Flags


@dataclass(frozen=True, slots=True)
class Loads:
    bus: Rows
    mw: Floats
    mvar_per_mw: Floats
    bare_mvar: Floats
    """The reactive demand of a load that has no active demand."""
    served_mw: Floats
    automatic: Flags
    """Whether it comes on with its bus."""
    customers: Floats
    cold: tuple[ColdLoad, ...]
    cold_left: tuple[tuple[int, float, float], ...]
    """Row, minute until which, and extra MW."""
    off_min: Floats
    value: CurveColumn
    profile: CurveColumn
    value_growth_per_hour: Floats


@dataclass(frozen=True, slots=True)
class Units:
    bus: Rows
    rated_mw: Floats
    black_start: Flags
    running: Flags
    normally_running: Flags
    online_from_min: Floats
    start_mw: Floats
    ramp_mw_per_min: Floats
    """0 for a unit that is fully available once online."""
    available_mw: CurveColumn
    available_low_mw: CurveColumn
    min_mw: Floats
    min_mvar: Floats
    max_mvar: Floats
    output_mw: Floats
    """NaN for a unit that shares the demand."""
    output_mvar: Floats
    holds_voltage: Flags
    v_pu: Floats
    energy_cost: Floats


@dataclass(frozen=True, slots=True)
class Shunts:
    bus: Rows
    step_admittance_pu: Phasors
    step: Rows


@dataclass(frozen=True, eq=False)
class Network:
    """What does not change as a case is switched. Its arrays are shared: never write to them."""

    case: Case
    row_of: dict[Table, dict[str, int]]
    bus_kv: Floats
    bus_faulted: Flags
    infeed_bus: Rows
    branches: Branches
    loads: Loads
    units: Units
    shunts: Shunts

    def id_of(self, table: Table, row: int) -> str:
        name: str = getattr(self.case, table)[row].id
        return name

    def target_row(self, operation: Operation) -> int:
        """The row of an operation's target, which must exist."""
        return self.row_of[TARGET_TABLE[operation.action]][operation.target]

    def buses_of(self, table: Table, row: int) -> tuple[int, ...]:
        """The bus at which an element stands; both ends for a branch."""
        if table == "buses":
            return (row,)
        if table == "branches":
            return int(self.branches.from_bus[row]), int(self.branches.to_bus[row])
        if table == "units":
            return (int(self.units.bus[row]),)
        if table == "repairs":
            return self.buses_of(*self.equipment_of(row))
        if table == "crews":
            return ()
        return (self.row_of["buses"][getattr(self.case, table)[row].bus],)

    def equipment_of(self, repair: int) -> tuple[Table, int]:
        table, name = self.case.repairs[repair].equipment
        return table, self.row_of[table][name]

    def needs_crew(self, operation: Operation) -> bool:
        if operation.action in SWITCHING:
            return self.case.branches[self.target_row(operation)].switch == "manual"
        return operation.action in REPAIRING

    def target_buses(self, operation: Operation) -> tuple[int, ...]:
        if operation.action == "connect" and operation.bus in self.row_of["buses"]:
            return (self.row_of["buses"][operation.bus],)
        return self.buses_of(TARGET_TABLE[operation.action], self.target_row(operation))


@per_case
def compile_network(case: Case) -> Network:
    """The arrays of a valid case."""
    buses = _buses(case.buses)
    row_of = {t: buses.row if t == "buses" else _row_by_id(getattr(case, t)) for t in TABLES}
    bus_row = buses.row
    return Network(
        case=case,
        row_of=row_of,
        bus_kv=buses.kv,
        bus_faulted=buses.faulted,
        infeed_bus=rows(bus_row[infeed.bus] for infeed in case.infeeds),
        branches=_branches(case.branches, buses),
        loads=_loads(case.loads, buses),
        units=_units(case.units, buses),
        shunts=_shunts(case.shunts, bus_row),
    )


def _phasors(values: Sequence[complex]) -> Phasors:
    return np.array(values, dtype=np.complex128)


def _row_by_id(
    table: Sequence[Bus | Branch | Infeed | Load | Shunt | Unit | Crew | RepairJob],
) -> dict[str, int]:
    return {item.id: row for row, item in enumerate(table)}


# Each table is compiled by itself, since a case that is amended keeps most of them.


@per_case
def _buses(table: Sequence[Bus]) -> _Buses:
    kv, faulted = floats(bus.kv for bus in table), flags(bus.faulted for bus in table)
    return _Buses(_row_by_id(table), kv, faulted)


@per_case
def _branches(table: Sequence[Branch], buses: _Buses) -> Branches:
    bus_row, bus_kv = buses.row, buses.kv
    from_bus = rows(bus_row[b.from_bus] for b in table)
    base_ohm = bus_kv[from_bus] ** 2
    return Branches(
        from_bus=from_bus,
        to_bus=rows(bus_row[b.to_bus] for b in table),
        impedance_pu=_phasors([complex(b.r_ohm, b.x_ohm) for b in table]) / base_ohm,
        end_admittance_pu=_phasors([complex(b.g_us, b.b_us) / 2e6 for b in table]) * base_ohm,
        ratio=floats(b.ratio for b in table),
        shift_rad=np.radians(floats(b.shift_deg for b in table)),
        tap_position=rows(b.tap.position if b.tap else 0 for b in table),
        ratio_per_step=floats(b.tap.ratio_per_step if b.tap else 0 for b in table),
        rating_mva=floats(b.rating_mva or np.inf for b in table),
        closed=flags(b.closed for b in table),
        normally_closed=flags(b.is_normally_closed for b in table),
        faulted=flags(b.faulted for b in table),
        automation_blocked=flags(b.automation_blocked for b in table),
    )


@per_case
def _loads(table: Sequence[Load], buses: _Buses) -> Loads:
    return Loads(
        bus=rows(buses.row[load.bus] for load in table),
        mw=floats(load.mw for load in table),
        mvar_per_mw=floats(load.mvar / load.mw if load.mw > NO_DEMAND_MW else 0 for load in table),
        bare_mvar=floats(0 if load.mw > NO_DEMAND_MW else load.mvar for load in table),
        served_mw=floats(load.mw if load.served_mw is None else load.served_mw for load in table),
        automatic=flags(load.control == "none" for load in table),
        customers=floats(load.customers for load in table),
        cold=tuple(load.cold_load or _NEVER_COLD for load in table),
        cold_left=tuple((n, *left) for n, load in enumerate(table) for left in load.cold_left),
        off_min=floats(load.off_min for load in table),
        value=CurveColumn([load.value for load in table]),
        profile=CurveColumn([load.profile for load in table]),
        value_growth_per_hour=floats(load.value_growth_per_hour for load in table),
    )


@per_case
def _units(table: Sequence[Unit], buses: _Buses) -> Units:
    return Units(
        bus=rows(buses.row[unit.bus] for unit in table),
        rated_mw=floats(unit.rated_mw for unit in table),
        black_start=flags(unit.black_start for unit in table),
        running=flags(unit.running for unit in table),
        normally_running=flags(
            unit.running if unit.normally_running is None else unit.normally_running
            for unit in table
        ),
        online_from_min=floats((unit.online_from_min for unit in table), -np.inf),
        start_mw=floats(unit.start_mw for unit in table),
        ramp_mw_per_min=floats((unit.ramp_mw_per_min for unit in table), 0),
        available_mw=CurveColumn([unit.available_mw for unit in table]),
        available_low_mw=CurveColumn([unit.available_low_mw for unit in table]),
        min_mw=floats(unit.min_mw for unit in table),
        min_mvar=floats((unit.min_mvar for unit in table), -np.inf),
        max_mvar=floats((unit.max_mvar for unit in table), np.inf),
        output_mw=floats(unit.output_mw for unit in table),
        output_mvar=floats(unit.output_mvar for unit in table),
        holds_voltage=flags(unit.holds_voltage for unit in table),
        v_pu=floats(unit.v_pu for unit in table),
        energy_cost=floats(unit.energy_cost for unit in table),
    )


def _shunts(table: Sequence[Shunt], bus_row: dict[str, int]) -> Shunts:
    return Shunts(
        bus=rows(bus_row[shunt.bus] for shunt in table),
        step_admittance_pu=_phasors([complex(shunt.mw, shunt.mvar) for shunt in table]),
        step=rows(shunt.step for shunt in table),
    )
