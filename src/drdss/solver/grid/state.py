"""The state of a network at one moment, and how operations and time change it (rules 1, 2, 6)."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from drdss.solver.grid.arrays import Flags, Floats, Rows, floats
from drdss.solver.grid.field_state import (
    RELEASED,
    Whereabouts,
    opening_field,
    with_fault_cleared,
    with_unit_at,
)
from drdss.solver.grid.load_state import LoadState
from drdss.solver.grid.network import Network
from drdss.solver.grid.topology import Leader, Topology, find_topology
from drdss.solver.grid.travel import atlas
from drdss.solver.model.crews import REPAIR_STEPS
from drdss.solver.model.curves import SAME_MOMENT_MIN, AnyCurve, peak, value_at
from drdss.solver.model.plan import Operation, PlanKind

RELIEF_MIN = 5
"""Rule 8: how long an island has to come back within its limits after a cut without notice."""


@dataclass(frozen=True, slots=True)
class LoadShift:
    """Loads that came on or went off together."""

    loads: Rows
    mw: Floats
    """Negative for load that went off."""
    customers: Floats
    before: Topology
    after: Topology
    by: Operation | None = None
    """The pickup or shedding that did it; None where loads followed their buses."""


class GridState:
    """Switch positions, sources and loads, by row. It starts as the case's minute 0.

    To fold events over it: `advance`, then `revise_delivery` and `take_effect`.
    """

    def __init__(
        self,
        network: Network,
        kind: PlanKind = "plan",
        delivery_floor_mw: Floats | None = None,
        *,
        normal: bool = False,
    ) -> None:
        """With `normal`, it is the normal state: all load on, and each infeed at its peak."""
        branches, units, infeeds = network.branches, network.units, network.case.infeeds
        self.network = network
        """Replaced as a repair clears a fault or a generator is connected. Its case stays."""
        self.field = opening_field(network.case)
        self.kind = kind
        self.minute = 0.0
        self.closed = (branches.normally_closed if normal else branches.closed).copy()
        self.closed_at_min = np.full(len(self.closed), -np.inf)
        self.automation_blocked = branches.automation_blocked.copy()
        self.tap_position = branches.tap_position.copy()
        self.shunt_step = network.shunts.step.copy()
        self.delivery: list[AnyCurve] = [
            peak(i.delivery_mw) if normal else i.delivery_mw for i in infeeds
        ]
        self.delivery_floor_mw = (
            np.zeros(len(infeeds)) if delivery_floor_mw is None else delivery_floor_mw.copy()
        )
        self.relief_until_min = np.zeros(len(infeeds))
        running = units.normally_running if normal else units.running
        since_min = -np.inf if normal else units.online_from_min
        self.online_from_min: Floats = np.where(running, since_min, np.inf)
        """Infinite for a unit that is stopped."""
        self.started_at_min = np.full(len(running), -np.inf)
        self.set_output_mw = units.output_mw.copy()
        """NaN for a unit that shares the demand."""
        self.loads = LoadState(network.loads)
        if normal:
            self.loads.served_mw[:] = network.loads.mw
            self.loads.advance(np.inf)
        self._wiring = (self.closed.tobytes(), self.leaders())
        self.topology = find_topology(network, self.closed, self._wiring[1])
        # Load on a dead bus did not go off just now: it has been off for its `off_min`.
        self.loads.served_mw[~self.topology.live[network.loads.bus]] = 0
        self._follow_buses(self.topology)

    def copy(self) -> Self:
        twin = copy.copy(self)
        owned = (np.ndarray, list, LoadState)
        vars(twin).update({k: v.copy() for k, v in vars(self).items() if isinstance(v, owned)})
        return twin

    def adjusted(
        self,
        *,
        taps: Mapping[int, int] | None = None,
        shunt_steps: Mapping[int, int] | None = None,
        outputs_mw: Mapping[int, float] | None = None,
        served_mw: Mapping[int, float] | None = None,
    ) -> Self:
        """A copy with other controls, each keyed by its row. Added load brings its cold load."""
        twin = self.copy()
        for row, position in (taps or {}).items():
            twin.tap_position[row] = position
        for row, step in (shunt_steps or {}).items():
            twin.shunt_step[row] = step
        for row, mw in (outputs_mw or {}).items():
            twin.set_output_mw[row] = mw
        for row, mw in (served_mw or {}).items():
            twin.loads.serve(row, mw, self.minute)
        return twin

    def keep_islands_of(self, other: "GridState") -> None:
        """Stand with another state's islands until the next `settle` finds them anew."""
        self.topology, self._wiring = other.topology, (b"", [])

    def advance(self, minute: float) -> None:
        """Move the clock on. Islands follow at the next `take_effect` or `settle`."""
        if minute > self.minute:
            self.minute = minute
            self.loads.advance(minute)

    def revise_delivery(self, infeed: int, curve: AnyCurve) -> None:
        """Replace an infeed's curve. If that cuts it now, its island gets time to recover."""
        before_mw = self.infeed_available_mw()[infeed]
        self.delivery[infeed] = curve
        self.delivery_floor_mw[infeed] = 0
        if value_at(curve, self.minute) < before_mw:
            self.relief_until_min[infeed] = self.minute + RELIEF_MIN

    def take_effect(self, operations: Sequence[Operation]) -> list[LoadShift]:
        """Rule 1: complete operations that end now, opens first, and settle the islands."""
        opens = [operation for operation in operations if operation.action == "open"]
        others = [operation for operation in operations if operation.action != "open"]
        shifts = [self.apply(operation) for operation in opens]
        if opens and any(operation.action == "close" for operation in others):
            shifts.append(self.settle())
        shifts += [self.apply(operation) for operation in others]
        shifts.append(self.settle())
        return [shift for shift in shifts if shift]

    def apply(self, operation: Operation) -> LoadShift | None:
        """Move one device, for an operation that was not refused. Islands follow at `settle`."""
        action, row = operation.action, self.network.target_row(operation)
        if operation.crew_id:
            self._move_crew(operation, operation.crew_id)
        if action == "set_output":
            self.set_output_mw[row] = operation.mw or 0.0
        elif operation.outcome == "failed":
            return None
        elif action == "open":
            self.closed[row] = False
        elif action == "close":
            self.closed[row], self.closed_at_min[row] = True, self.minute
        elif action == "start":
            self.started_at_min[row] = self.minute
            self.online_from_min[row] = self.minute + self.network.case.units[row].start_min
        elif action in ("block", "unblock"):
            self.automation_blocked[row] = action == "block"
        elif action == "set_tap":
            self.tap_position[row] = operation.position or 0
        elif action == "set_shunt":
            self.shunt_step[row] = operation.position or 0
        elif action in REPAIR_STEPS or action == "connect":
            self._take_field_step(operation, row)
        else:
            return self._move_load(operation, row)
        return None

    def settle(self) -> LoadShift | None:
        """Find the islands anew, and let loads and units follow their buses."""
        before, wiring = self.topology, (self.closed.tobytes(), self.leaders())
        if wiring != self._wiring:
            self._wiring = wiring
            self.topology = find_topology(self.network, self.closed, wiring[1], before)
        return self._follow_buses(before)

    def leaders(self) -> list[Leader]:
        """The sources that can lead an island now, in order of precedence."""
        network, units = self.network, self.network.units
        infeeds = (self.infeed_available_mw() > 0).nonzero()[0].tolist()
        formers = (units.black_start & self.online()).nonzero()[0].tolist()
        formers.sort(key=lambda row: -units.rated_mw[row])
        at_bus = network.infeed_bus.tolist()
        return [Leader("infeeds", row, at_bus[row]) for row in infeeds] + [
            Leader("units", row, int(units.bus[row])) for row in formers
        ]

    def online(self) -> Flags:
        return self.online_from_min <= self.minute + SAME_MOMENT_MIN

    def infeed_available_mw(self) -> Floats:
        delivery_mw = floats(value_at(curve, self.minute) for curve in self.delivery)
        return np.maximum(delivery_mw, self.delivery_floor_mw)

    def unit_available_mw(self) -> Floats:
        """Rule 6: a unit's rating, as far as its ramp and its forecast allow."""
        units = self.network.units
        available = np.minimum(units.rated_mw, units.available_mw.at(self.minute))
        if self.kind == "plan":
            available = np.minimum(available, units.available_low_mw.at(self.minute))
        ramping = (units.ramp_mw_per_min > 0).nonzero()[0]
        online_min = np.maximum(self.minute - self.online_from_min[ramping], 0)
        ramped = units.ramp_mw_per_min[ramping] * online_min
        available[ramping] = np.minimum(available[ramping], ramped)
        return np.where(self.online(), available, 0.0)

    def next_change_min(self) -> float:
        """When a unit next comes online or ends its ramp, or cold load next ends."""
        changes = [self.loads.next_cold_end_min()]
        for row in np.isfinite(self.online_from_min).nonzero()[0].tolist():
            unit, online_min = self.network.case.units[row], float(self.online_from_min[row])
            ramp_min = unit.rated_mw / unit.ramp_mw_per_min if unit.ramp_mw_per_min else 0
            changes += [online_min, online_min + ramp_min]
        later = (minute for minute in changes if minute > self.minute + SAME_MOMENT_MIN)
        return min(later, default=np.inf)

    def _move_crew(self, operation: Operation, crew: str) -> None:
        row = self.network.row_of["crews"].get(crew)
        if row is not None and self.network.needs_crew(operation):
            place = atlas(self.network.case).of_job(operation)
            self.field = self.field.with_crew(row, Whereabouts(place, operation.end))

    def _take_field_step(self, operation: Operation, row: int) -> None:
        if operation.action != "connect":
            before, self.field = self.field, self.field.after_step(row, operation.action)
            if before.stages[row] < self.field.stages[row] == RELEASED:
                self.network = with_fault_cleared(self.network, self.field, row)
        elif operation.bus and row in self.field.generators:
            self.field = self.field.with_connected(row)
            self.network = with_unit_at(self.network, row, operation.bus)
            self.keep_islands_of(self)

    def _move_load(self, operation: Operation, row: int) -> LoadShift:
        loads, load = self.loads, self.network.case.loads[row]
        before_mw = loads.served_mw[row]
        sign = 1 if operation.action == "pick_up" else -1
        loads.serve(row, before_mw + sign * (operation.mw or 0.0), self.minute)
        mw = np.array([loads.served_mw[row] - before_mw])
        customers = mw * (load.customers / load.mw if load.mw else 0)
        return LoadShift(np.array([row]), mw, customers, self.topology, self.topology, operation)

    def _follow_buses(self, before: Topology) -> LoadShift | None:
        units, table, loads = self.network.units, self.network.loads, self.loads
        live = self.topology.live
        self.online_from_min[~(live[units.bus] | units.black_start)] = np.inf
        fed = live[table.bus]
        dropping = (loads.connected & ~fed).nonzero()[0]
        returning = (fed & table.automatic & ~loads.connected).nonzero()[0]
        if not len(dropping) and not len(returning):
            return None
        moved = np.concatenate((dropping, returning))
        before_mw, before_customers = loads.served_mw[moved], loads.served_customers()[moved]
        if len(dropping):
            loads.switch_off(dropping, 0, self.minute)
            loads.connected[dropping] = False
        if len(returning):
            loads.switch_on(returning, table.mw[returning], self.minute)
        mw = loads.served_mw[moved] - before_mw
        customers = loads.served_customers()[moved] - before_customers
        return LoadShift(moved, mw, customers, before, self.topology)
