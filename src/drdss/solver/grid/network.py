"""A case compiled to arrays, by row of its tables. Per-unit values are on a base of 1 MVA."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from drdss.solver.grid.arrays import CurveColumn, Flags, Floats, Phasors, Rows, flags, floats, rows
from drdss.solver.grid.cache import per_case
from drdss.solver.grid.columns import ColumnReader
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


@dataclass(frozen=True, slots=True, eq=False)
class Branches:
    row: dict[str, int]
    from_bus: Rows
    to_bus: Rows
    impedance_ohm: Phasors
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
    switched: Flags
    """Whether it has a switch."""
    manual: Flags
    protection: Floats
    """1 or 0 where the case says whether its switch trips; else NaN."""
    failure_probability: CurveColumn
    faults_per_hour: CurveColumn


@dataclass(frozen=True, slots=True)
class ColdLoads:
    """Each load's `ColdLoad`."""

    factor: Floats
    minutes: Floats
    growth_per_hour: Floats
    most_factor: Floats

    def factor_after(self, loads: Rows, off_min: Floats) -> Floats:
        grown = self.factor[loads] + self.growth_per_hour[loads] * off_min / 60
        return np.minimum(grown, self.most_factor[loads])


@dataclass(frozen=True, slots=True)
class Loads:
    row: dict[str, int]
    bus: Rows
    mw: Floats
    mvar: Floats
    mvar_per_mw: Floats
    bare_mvar: Floats
    """The reactive demand of a load that has no active demand."""
    served_mw: Floats
    served_stated: Flags
    automatic: Flags
    """Whether it comes on with its bus."""
    customers: Floats
    cold: ColdLoads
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
    branches, loads = _branches(case.branches, buses), _loads(case.loads, buses)
    large = {"buses": buses.row, "branches": branches.row, "loads": loads.row}
    row_of = {t: large[t] if t in large else _row_by_id(getattr(case, t)) for t in TABLES}
    bus_row = buses.row
    return Network(
        case=case,
        row_of=row_of,
        bus_kv=buses.kv,
        bus_faulted=buses.faulted,
        infeed_bus=rows(bus_row[infeed.bus] for infeed in case.infeeds),
        branches=branches,
        loads=loads,
        units=_units(case.units, buses),
        shunts=_shunts(case.shunts, bus_row),
    )


def _phasors(values: Sequence[complex]) -> Phasors:
    return np.array(values, dtype=np.complex128)


def _row_by_id(
    table: Sequence[Bus | Branch | Infeed | Load | Shunt | Unit | Crew | RepairJob],
) -> dict[str, int]:
    return {item.id: row for row, item in enumerate(table)}


@per_case
def _row_of(ids: NDArray[Any]) -> dict[str, int]:
    return dict(zip(ids.tolist(), range(len(ids)), strict=True))


@per_case
def _curves(column: NDArray[Any]) -> CurveColumn:
    return CurveColumn(column.tolist())


@per_case
def _bus_rows(ids: NDArray[Any], buses: _Buses) -> Rows:
    return np.fromiter(map(buses.row.__getitem__, ids.tolist()), np.intp, len(ids))


# Each table is compiled by itself, since a case that is amended keeps most of them.


_read_buses = ColumnReader(id=object, kv=float, faulted=bool)
_read_branches = ColumnReader(
    **dict.fromkeys(("id", "from_bus", "to_bus", "switch", "tap"), object),
    **dict.fromkeys(("failure_probability", "faults_per_hour"), object),
    **dict.fromkeys(("r_ohm", "x_ohm", "g_us", "b_us", "ratio", "shift_deg"), float),
    **dict.fromkeys(("rating_mva", "normally_closed", "protection"), float),
    **dict.fromkeys(("closed", "faulted", "automation_blocked"), bool),
)
_read_cold = ColumnReader(factor=float, minutes=float, growth_per_hour=float, max_factor=float)
_read_loads = ColumnReader(
    **dict.fromkeys(("id", "bus", "control", "cold_load", "cold_left"), object),
    **dict.fromkeys(("value", "profile"), object),
    **dict.fromkeys(("mw", "mvar", "served_mw", "customers"), float),
    **dict.fromkeys(("off_min", "value_growth_per_hour"), float),
)


@per_case
def _buses(table: Sequence[Bus]) -> _Buses:
    read = _read_buses(table)
    return _Buses(_row_of(read["id"]), read["kv"], read["faulted"])


@per_case
def _branches(table: Sequence[Branch], buses: _Buses) -> Branches:
    read = _read_branches(table)
    from_bus = _bus_rows(read["from_bus"], buses)
    base_ohm = buses.kv[from_bus] ** 2
    impedance_ohm = read["r_ohm"] + 1j * read["x_ohm"]
    tap_position, ratio_per_step = np.zeros(len(table), np.intp), np.zeros(len(table))
    for row in read["tap"].nonzero()[0].tolist():
        tap = read["tap"][row]
        tap_position[row], ratio_per_step[row] = tap.position, tap.ratio_per_step
    normally = read["normally_closed"]
    return Branches(
        row=_row_of(read["id"]),
        from_bus=from_bus,
        to_bus=_bus_rows(read["to_bus"], buses),
        impedance_ohm=impedance_ohm,
        impedance_pu=impedance_ohm / base_ohm,
        end_admittance_pu=(read["g_us"] / 2e6 + 1j * (read["b_us"] / 2e6)) * base_ohm,
        ratio=read["ratio"],
        shift_rad=np.radians(read["shift_deg"]),
        tap_position=tap_position,
        ratio_per_step=ratio_per_step,
        rating_mva=np.where(read["rating_mva"] > 0, read["rating_mva"], np.inf),
        closed=read["closed"],
        normally_closed=np.where(np.isnan(normally), read["closed"], normally == 1),
        faulted=read["faulted"],
        automation_blocked=read["automation_blocked"],
        switched=read["switch"] != "none",
        manual=read["switch"] == "manual",
        protection=read["protection"],
        failure_probability=_curves(read["failure_probability"]),
        faults_per_hour=_curves(read["faults_per_hour"]),
    )


@per_case
def _cold_loads(column: NDArray[Any]) -> ColdLoads:
    read = _read_cold([_NEVER_COLD if cold is None else cold for cold in column.tolist()])
    stated = np.maximum(read["max_factor"], read["factor"])
    most_factor = np.where(np.isnan(stated), np.inf, stated)
    return ColdLoads(read["factor"], read["minutes"], read["growth_per_hour"], most_factor)


@per_case
def _loads(table: Sequence[Load], buses: _Buses) -> Loads:
    read = _read_loads(table)
    mw, mvar, cold_left = read["mw"], read["mvar"], read["cold_left"]
    active = mw > NO_DEMAND_MW
    return Loads(
        row=_row_of(read["id"]),
        bus=_bus_rows(read["bus"], buses),
        mw=mw,
        mvar=mvar,
        mvar_per_mw=np.divide(mvar, mw, out=np.zeros(len(mw)), where=active),
        bare_mvar=np.where(active, 0.0, mvar),
        served_mw=np.where(np.isnan(read["served_mw"]), mw, read["served_mw"]),
        served_stated=~np.isnan(read["served_mw"]),
        automatic=read["control"] == "none",
        customers=read["customers"],
        cold=_cold_loads(read["cold_load"]),
        cold_left=tuple(
            (row, until_min, extra_mw)
            for row in cold_left.nonzero()[0].tolist()
            for until_min, extra_mw in cold_left[row]
        ),
        off_min=read["off_min"],
        value=_curves(read["value"]),
        profile=_curves(read["profile"]),
        value_growth_per_hour=read["value_growth_per_hour"],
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
