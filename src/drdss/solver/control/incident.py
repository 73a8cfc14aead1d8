"""What is fixed as an incident opens, and the case as later events amend it."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

from drdss.solver.grid.cache import per_case
from drdss.solver.grid.limits import Limits, operating_limits, starts_outside_limits
from drdss.solver.grid.network import compile_network
from drdss.solver.grid.protection import apply_outage
from drdss.solver.grid.state import GridState
from drdss.solver.model.case import Branch, Bus, Case, Load, Unit
from drdss.solver.model.crews import Crew, RepairJob
from drdss.solver.model.events import GenerationForecast, LoadForecast
from drdss.solver.model.incident import Amendments, Device
from drdss.solver.model.options import Outage, PlanOptions
from drdss.solver.model.orders import ControlSettings, Forecast

CONTROLLER = "DRDSS"
"""The `who` of the controller's own entries."""
OWN_KEYS = "drdss:"
"""Their keys begin with this, and no event's may."""

Listed = TypeVar("Listed", Crew, RepairJob)

DEFAULT_OPTIONS = PlanOptions()
DEFAULT_SETTINGS = ControlSettings()


@dataclass(frozen=True, eq=False)
class Incident:
    """The network at minute 0, with no timeline, and how it is to be controlled."""

    case: Case
    options: PlanOptions
    settings: ControlSettings
    outage: Outage
    """The faults that were placed on the case as it was given."""
    tripped: tuple[str, ...]

    @cached_property
    def limits(self) -> Limits:
        return operating_limits(self.case)

    @cached_property
    def opening(self) -> GridState:
        """Minute 0. Change only a copy of it."""
        return GridState(compile_network(self.case), "run", self.limits.delivery_floor_mw)

    @cached_property
    def unamended(self) -> Amendments:
        buses = (Device(table="buses", id=b.id) for b in self.case.buses if b.faulted)
        branches = (Device(table="branches", id=b.id) for b in self.case.branches if b.faulted)
        return Amendments(faulted=(*buses, *branches))

    def amended(self, amendments: Amendments) -> Case:
        """The case with its present faults, forecasts and rows. Positions stay as at minute 0."""
        return self.case if amendments == self.unamended else _amended(self.case, amendments)


def open_incident(
    case: Case, options: PlanOptions = DEFAULT_OPTIONS, settings: ControlSettings = DEFAULT_SETTINGS
) -> Incident:
    """Trip the faults that `options` name, and take away all that the controller must not know."""
    tripped = apply_outage(case, options.outage)
    allowance = tripped.case.settings.normal_state_allowance
    fixed = {
        # Settled now, so that no later overload can pass for the normal state.
        "normal_state_allowance": starts_outside_limits(tripped.case)
        if allowance is None
        else allowance,
        # In the field an open may be late, so a close never races the one that it relies on.
        "confirm_isolation": True,
    }
    known = {"timeline": (), "settings": tripped.case.settings.model_copy(update=fixed)}
    return Incident(
        case=tripped.case.model_copy(update=known),
        options=options.model_copy(update={"faults": (), "bus_faults": ()}),
        settings=settings,
        outage=tripped.outage,
        tripped=tripped.tripped,
    )


def forecast_changes(forecast: Forecast) -> tuple[str, tuple[str, ...], dict[str, object]]:
    """The table that a forecast is for, its rows' ids, and their new fields."""
    if isinstance(forecast, GenerationForecast):
        names = ("available_mw", "available_low_mw")
        return "units", (forecast.unit,), {name: getattr(forecast, name) for name in names}
    if isinstance(forecast, LoadForecast):
        table, ids, names = "loads", forecast.loads, ("profile", "value")
    else:
        table, ids = "branches", forecast.branches
        names = ("failure_probability", "faults_per_hour")
    return table, ids, {n: getattr(forecast, n) for n in names if getattr(forecast, n) is not None}


def with_rows(table: tuple[Listed, ...], rows: tuple[Listed, ...]) -> tuple[Listed, ...]:
    """Each of `rows` takes the place of the one with its id, or else is added at the end."""
    by_id: dict[str, Listed] = {row.id: row for row in table + rows}
    return tuple(by_id.values()) if rows else table


@per_case
def _amended(case: Case, amendments: Amendments) -> Case:
    stopped = {"running": False, "normally_running": False, "online_from_min": None}
    generators = tuple(unit.model_copy(update=stopped) for unit in amendments.generators)
    tables = {
        "buses": _with_faults(case.buses, "buses", amendments.faulted),
        "branches": _with_faults(case.branches, "branches", amendments.faulted),
        "loads": case.loads,
        "units": case.units + generators if generators else case.units,
        "crews": with_rows(case.crews, amendments.crews),
        "repairs": with_rows(case.repairs, amendments.repairs),
    }
    for table in ("branches", "loads", "units"):
        if forecasts := tuple(f for f in amendments.forecasts if forecast_changes(f)[0] == table):
            tables[table] = _as_forecast(tables[table], forecasts)
    return case.model_copy(update=tables)


@per_case
def _with_faults(
    rows: tuple[Bus | Branch, ...], table: str, faults: tuple[Device, ...]
) -> tuple[Any, ...]:
    faulted = {device.id for device in faults if device.table == table}
    if faulted == {row.id for row in rows if row.faulted}:
        return rows
    return tuple(
        row
        if row.faulted == (row.id in faulted)
        else row.model_copy(update={"faulted": not row.faulted})
        for row in rows
    )


@per_case
def _as_forecast(
    rows: tuple[Branch | Load | Unit, ...], forecasts: tuple[Forecast, ...]
) -> tuple[Any, ...]:
    changes: dict[str, dict[str, object]] = defaultdict(dict)
    for _, ids, fields in map(forecast_changes, forecasts):
        for name in ids:
            changes[name] |= fields
    return tuple(r.model_copy(update=changes[r.id]) if r.id in changes else r for r in rows)
