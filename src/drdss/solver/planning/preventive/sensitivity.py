"""How each control moves each limited quantity, by differences of AC power flows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from drdss.solver.grid.arrays import Floats
from drdss.solver.grid.inspection import Inspection, Inspector
from drdss.solver.grid.limits import Limits, operating_limits
from drdss.solver.grid.rules import LOADING_TOLERANCE, MW_TOLERANCE, VOLTAGE_TOLERANCE_PU
from drdss.solver.grid.state import GridState
from drdss.solver.planning.preventive.controls import Control, Setting, with_setting

# Of each kind of limit on an island, only those nearest to being broken go into the model.
_MOST_OF_A_KIND = 30
_PROBE_SHARE = 0.02


@dataclass(frozen=True, slots=True)
class Response:
    """What one control adds to each excess: left alone, or at `level` and per unit beyond it."""

    alone: Floats
    level: float
    at_level: Floats
    slope: Floats


@dataclass(frozen=True, slots=True)
class Linearisation:
    """One moment. Excesses are in units of their rule's tolerance, and safe up to 1."""

    excess: Floats
    responses: dict[Control, Response]

    @property
    def is_safe(self) -> bool:
        return bool((self.excess <= 1).all())


def linearise(
    state: GridState, controls: Sequence[Control], setting: Setting
) -> Linearisation | None:
    """A state's excesses around `setting`. None if it has no power flow there."""
    limits = operating_limits(state.network.case)
    inspector = Inspector(limits)

    def measure(trial: Setting) -> list[Floats] | None:
        inspections = inspector.inspect(with_setting(state, trial))
        if any(found.flow is None and found.balance.available_mw for found in inspections):
            return None
        return [kind for inspection in inspections for kind in _excesses(inspection, limits)]

    kinds = measure(setting)
    if kinds is None:
        return None
    nearest = [np.argsort(-kind, kind="stable")[:_MOST_OF_A_KIND] for kind in kinds]
    nearest = [rows[np.isfinite(kind[rows])] for kind, rows in zip(kinds, nearest, strict=True)]

    def chosen(found: list[Floats]) -> Floats:
        return np.concatenate(
            [[], *(kind[rows] for kind, rows in zip(found, nearest, strict=True))]
        )

    excess = chosen(kinds)

    def change(control: Control, level: float | None) -> Floats | None:
        if setting.get(control) == level:
            return np.zeros(len(excess))
        others = {other: at for other, at in setting.items() if other != control}
        found = measure(others if level is None else others | {control: level})
        return None if found is None else chosen(found) - excess

    responses = {}
    for control in controls:
        level, probe = _probe_levels(control, setting)
        at_level = change(control, level)
        at_probe = at_level if probe == level else change(control, probe)
        if at_level is not None and at_probe is not None:
            slope = (at_probe - at_level) / (probe - level or 1)
            alone = change(control, None)
            if alone is None:  # No flow without it: the slope still says how much it is needed.
                alone = at_level + slope * (control.present - level) + (probe == level) * 1e4
            responses[control] = Response(alone, level, at_level, slope)
    return Linearisation(excess, responses)


def least_cost(moment: Linearisation) -> float:
    """The least that mending the dearest excess alone costs, if any control could move in part.

    `moment` is taken with no control moved. Infinite if all of them together are not enough.
    """
    broken = np.flatnonzero(moment.excess > 1).tolist()
    return max((_least_cost(moment, row) for row in broken), default=0)


def _least_cost(moment: Linearisation, row: int) -> float:
    offers = []
    for control, response in moment.responses.items():
        for level in {control.low, control.high}:
            relief = -(response.at_level[row] + response.slope[row] * (level - response.level))
            # Fixing an output changes reactive power at once, so relief is not in proportion.
            price = control.price * abs(level - control.present) * control.takes_time
            if relief > 0:
                offers.append((price / relief, relief))
    cost, lacking = 0.0, moment.excess[row] - 1
    for unit_price, relief in sorted(offers):
        cost += unit_price * min(relief, lacking)
        lacking -= relief
        if lacking <= 0:
            return float(cost)
    return np.inf


def _probe_levels(control: Control, setting: Setting) -> tuple[float, float]:
    level = min(max(setting.get(control, control.present), control.low), control.high)
    step = 1 if control.is_whole else _PROBE_SHARE * (control.high - control.low)
    return level, level + step if level + step <= control.high else level - step


def _excesses(inspection: Inspection, limits: Limits) -> Iterator[Floats]:
    """The limits of rule 8 on one island, kind by kind."""
    flow, island, balance = inspection.flow, inspection.island, inspection.balance
    network = inspection.network
    usable_mw = (1 - network.case.settings.reserve_factor) * balance.available_mw
    yield np.array([balance.demand_mw - usable_mw]) / MW_TOLERANCE
    if flow is None or not balance.available_mw:
        return
    yield (limits.v_min_pu[island.buses] - flow.voltage_pu) / VOLTAGE_TOLERANCE_PU
    yield (flow.voltage_pu - limits.v_max_pu[island.buses]) / VOLTAGE_TOLERANCE_PU
    yield (flow.current_mva / limits.rating_mva[island.branches] - 1) / LOADING_TOLERANCE
    yield (flow.infeed_mva.real - balance.infeed_available_mw) / MW_TOLERANCE
    if island.leader.table == "units":
        row, output = island.leader.row, flow.leader_mva
        available_mw = balance.unit_available_mw[island.units.searchsorted(row)]
        low, high = network.units.min_mvar[row], network.units.max_mvar[row]
        beyond = [output.real - available_mw, -output.real, low - output.imag, output.imag - high]
        yield np.array(beyond) / MW_TOLERANCE
