"""What a replayed order earns and costs (Hao et al. 2022, equations 1 to 3)."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from drdss.solver.grid.inspection import Inspection
from drdss.solver.grid.state import GridState
from drdss.solver.model.plan import CurvePoint, Operation, SupplyPoint


class Score:
    """Running totals over the moments of a replay."""

    def __init__(self, state: GridState, inspections: Sequence[Inspection]) -> None:
        self.income = self.unserved = self.lengthening = self.energy = self.control = 0.0
        self.curve: list[CurvePoint] = []
        self.supply: list[SupplyPoint] = []
        self._last_supply: dict[int, tuple[float, float | None]] = {}
        self._state = state
        case = state.network.case
        self._priced = any(i.energy_cost for i in case.infeeds) or any(
            u.energy_cost for u in case.units
        )
        self._growing = bool(state.network.loads.value_growth_per_hour.any())
        self._tap_position, self._shunt_step = state.tap_position.copy(), state.shunt_step.copy()
        self._set_mw, self._inspections = state.set_output_mw.copy(), inspections

    def charge_controls(self, operations: Iterable[Operation]) -> None:
        """Price the redispatch and the moves of taps and shunts that have just taken effect."""
        network = self._state.network
        for operation in operations:
            row, position = network.target_row(operation), operation.position or 0
            if operation.action == "set_output":
                mw = operation.mw or 0.0
                moved_mw = abs(mw - self._output_mw(row))
                self.control += moved_mw * network.case.units[row].redispatch_cost
                self._set_mw[row] = mw
            elif operation.action == "set_tap" and (tap := network.case.branches[row].tap):
                self.control += abs(position - int(self._tap_position[row])) * tap.cost_per_step
                self._tap_position[row] = position
            elif operation.action == "set_shunt":
                steps = abs(position - int(self._shunt_step[row]))
                self.control += steps * network.case.shunts[row].cost_per_step
                self._shunt_step[row] = position

    def accrue(self, until_min: float, inspections: Sequence[Inspection]) -> None:
        """Add the stretch from the state's minute to `until_min`, over which nothing changes."""
        self._inspections = inspections
        state, table = self._state, self._state.network.loads
        hours = (until_min - state.minute) / 60
        worth = table.value.at(state.minute) * table.profile.at(state.minute) * hours
        lost = worth * (table.mw - state.loads.served_mw)
        self.income += float((worth * state.loads.served_mw).sum())
        self.unserved += float(lost.sum())
        if self._growing:
            off_hours = ((state.minute + until_min) / 2 - state.loads.off_since_min) / 60
            self.lengthening += float((lost * table.value_growth_per_hour * off_hours).sum())
        if self._priced:
            self.energy += hours * sum(map(_energy_cost_per_hour, inspections))

    def plot(self) -> None:
        """Add the present moment to the restoration curve, if what is served has changed."""
        state = self._state
        served = float(state.loads.served_mw.sum()), round(state.loads.served_customers().sum())
        if self.curve and self.curve[-1].minute == state.minute:
            self.curve.pop()
        if not self.curve or (self.curve[-1].served_mw, self.curve[-1].served_customers) != served:
            point = CurvePoint(minute=state.minute, served_mw=served[0], served_customers=served[1])
            self.curve.append(point)

    def meter(self) -> None:
        """Add a point for each infeed whose delivery or draw has changed."""
        state = self._state
        drawn_mw = np.zeros(len(state.network.infeed_bus))
        for inspection in self._inspections:
            flow = inspection.flow
            drawn_mw[inspection.island.infeeds] = flow.infeed_mva.real if flow else np.nan
        pairs = zip(state.infeed_available_mw().tolist(), drawn_mw.round(6).tolist(), strict=True)
        for row, (delivery, mw) in enumerate(pairs):
            drawn = None if math.isnan(mw) else mw
            if self._last_supply.get(row) != (delivery, drawn):
                self._last_supply[row] = delivery, drawn
                infeed = state.network.case.infeeds[row].id
                self.supply.append(
                    SupplyPoint(
                        minute=state.minute, infeed=infeed, delivery_mw=delivery, drawn_mw=drawn
                    )
                )

    def _output_mw(self, unit: int) -> float:
        """A unit's set output, or else what it gave as its share up to this moment."""
        if not np.isnan(self._set_mw[unit]):
            return float(self._set_mw[unit])
        flows = (inspection.flow for inspection in self._inspections if inspection.flow)
        return float(sum(flow.unit_mva.real[flow.island.units == unit].sum() for flow in flows))


def _energy_cost_per_hour(inspection: Inspection) -> float:
    flow, network = inspection.flow, inspection.network
    if flow is None:
        return 0.0
    infeed_cost = [network.case.infeeds[row].energy_cost for row in flow.island.infeeds]
    unit_cost = network.units.energy_cost[flow.island.units]
    bought = (np.maximum(flow.infeed_mva.real, 0) * infeed_cost).sum()
    return float(bought + (np.maximum(flow.unit_mva.real, 0) * unit_cost).sum())
