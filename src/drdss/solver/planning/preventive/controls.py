"""What preventive control may move, how far, and at what price."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from drdss.solver.grid.inspection import Inspection
from drdss.solver.grid.rules import MW_TOLERANCE
from drdss.solver.grid.state import GridState
from drdss.solver.model.case import Case
from drdss.solver.model.worth import worth_per_mw

Action = Literal["shed", "set_shunt", "set_tap", "set_output"]


@dataclass(frozen=True, slots=True)
class Control:
    """One device. Its level is MW shed, steps in service, a tap position or MW of output."""

    action: Action
    row: int
    present: float
    low: float
    high: float
    price: float
    """For each unit by which the level moves."""
    running_price: float = 0
    """For each unit of level above `untouched`, where that costs anything."""
    untouched: float = 0

    @property
    def is_whole(self) -> bool:
        return self.action in ("set_shunt", "set_tap")

    @property
    def takes_time(self) -> bool:
        return self.action != "set_output"


Setting = Mapping[Control, float]
"""The level of each control that is moved."""


def has_controls(case: Case) -> bool:
    """Whether the case has anything at all that preventive control could move."""
    return (
        any(unit.rated_mw for unit in case.units)
        or any(load.control != "none" for load in case.loads)
        or any(shunt.max_step for shunt in case.shunts)
        or any(b.tap and b.tap.operable and b.tap.lowest < b.tap.highest for b in case.branches)
    )


def find_controls(
    before: GridState, earlier: Sequence[Inspection], failing: Sequence[Inspection]
) -> list[Control]:
    """The controls on the islands that fail, as they stand in `before` (`earlier` inspects it)."""
    buses = np.zeros(len(before.network.bus_kv), dtype=np.bool_)
    for inspection in failing:
        buses[inspection.island.buses] = True
    network, case = before.network, before.network.case
    controls = [
        _shedding(before, row)
        for row in np.flatnonzero(buses[network.loads.bus] & ~network.loads.automatic).tolist()
        if before.loads.served_mw[row] > MW_TOLERANCE
    ]
    for row in np.flatnonzero(buses[network.shunts.bus]).tolist():
        shunt, step = case.shunts[row], int(before.shunt_step[row])
        if shunt.max_step:
            controls.append(Control("set_shunt", row, step, 0, shunt.max_step, shunt.cost_per_step))
    for row in np.flatnonzero(buses[network.branches.from_bus]).tolist():
        tap, position = case.branches[row].tap, int(before.tap_position[row])
        if tap and tap.operable and tap.lowest < tap.highest:
            span = tap.lowest, tap.highest
            controls.append(Control("set_tap", row, position, *span, tap.cost_per_step))
    return [*controls, *_redispatch(before, earlier, failing)]


def with_setting(state: GridState, setting: Setting) -> GridState:
    """A copy of a state in which the controls have been moved."""

    def levels(action: Action) -> dict[int, float]:
        return {c.row: level for c, level in setting.items() if c.action == action}

    served_mw = state.loads.served_mw
    return state.adjusted(
        taps={row: round(level) for row, level in levels("set_tap").items()},
        shunt_steps={row: round(level) for row, level in levels("set_shunt").items()},
        outputs_mw=levels("set_output"),
        served_mw={row: max(0, served_mw[row] - mw) for row, mw in levels("shed").items()},
    )


def _shedding(before: GridState, row: int) -> Control:
    case, minute = before.network.case, before.minute
    load, on_mw = case.loads[row], float(before.loads.served_mw[row])
    price = worth_per_mw(load, minute, case.settings.horizon_min, minute)
    return Control("shed", row, 0, on_mw if load.control == "block" else 0, on_mw, price)


def _redispatch(
    before: GridState, earlier: Sequence[Inspection], failing: Sequence[Inspection]
) -> Iterator[Control]:
    case = before.network.case
    hours = max(0, case.settings.horizon_min - before.minute) / 60
    seen: set[int] = set()
    for inspection in failing:
        island, balance, leader = inspection.island, inspection.balance, inspection.island.leader
        leading = case.units[leader.row] if leader.table == "units" else case.infeeds[leader.row]
        for place, row in enumerate(island.units.tolist()):
            unit, available_mw = case.units[row], float(balance.unit_available_mw[place])
            if row in seen or unit is leading or not available_mw:
                continue
            seen.add(row)
            set_mw = float(before.set_output_mw[row])
            low_mw = unit.min_mw or min(unit.output_mw or 0, 0)
            yield Control(
                "set_output",
                row,
                present=_output_mw(earlier, row) if np.isnan(set_mw) else set_mw,
                low=low_mw,
                high=max(low_mw, available_mw),
                price=unit.redispatch_cost,
                running_price=hours * (unit.energy_cost - leading.energy_cost),
                untouched=_output_mw([inspection], row),
            )


def _output_mw(inspections: Sequence[Inspection], unit: int) -> float:
    flows = (inspection.flow for inspection in inspections if inspection.flow)
    return float(sum(flow.unit_mva.real[flow.island.units == unit].sum() for flow in flows))
