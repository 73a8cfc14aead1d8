"""Admit a step: linearise, choose, replay, and go round again from what was chosen."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from drdss.solver.grid.inspection import Inspection, Inspector
from drdss.solver.grid.limits import operating_limits
from drdss.solver.grid.network import TARGET_TABLE, compile_network
from drdss.solver.grid.replay import Replay, replay
from drdss.solver.grid.state import GridState
from drdss.solver.grid.view import state_at
from drdss.solver.model.case import Case
from drdss.solver.model.plan import Operation
from drdss.solver.planning.preventive.controls import Control, Setting, find_controls
from drdss.solver.planning.preventive.sensitivity import Linearisation, linearise

Order = tuple[Operation, ...]

_MOST_ROUNDS = 8
_MOST_CONTROLS = 40
_SECURITY_RULE = 8


@dataclass(frozen=True, slots=True)
class _Request:
    """A valid order, and the step that is to follow it."""

    case: Case
    operations: Order
    extra: Order

    @property
    def free_min(self) -> float:
        """From when controls may be operated."""
        return max((operation.end for operation in self.operations), default=0)

    @property
    def start_min(self) -> float:
        return min(operation.start for operation in self.extra)

    def turns_min(self, setting: Setting) -> float:
        settings = self.case.settings
        timed = sum(control.takes_time for control in setting)
        return math.ceil(timed / settings.operations_per_island) * settings.pickup_min

    def delay_min(self, setting: Setting) -> float:
        return max(0, self.free_min + self.turns_min(setting) - self.start_min) if setting else 0

    def order(self, setting: Setting, with_controls: bool = True) -> Order:
        """The controls go as late as they can, since shedding costs by the minute."""
        delay_min = self.delay_min(setting)
        shifted = [
            op.model_copy(update={"start": op.start + delay_min, "end": op.end + delay_min})
            for op in self.extra
        ]
        controls = self._controls(setting, self.start_min + delay_min) if with_controls else []
        return tuple(sorted([*self.operations, *controls, *shifted], key=lambda op: op.start))

    def _controls(self, setting: Setting, until_min: float) -> list[Operation]:
        """`setting` has the sheds first and the outputs last, which is also the safest order."""
        network, settings = compile_network(self.case), self.case.settings
        first_min = max(self.free_min, until_min - self.turns_min(setting))
        operations = []
        for place, (control, level) in enumerate(setting.items()):
            start = first_min + place // settings.operations_per_island * settings.pickup_min
            operation = Operation(
                start=start if control.takes_time else until_min,
                end=start + settings.pickup_min if control.takes_time else until_min,
                action=control.action,
                target=network.id_of(TARGET_TABLE[control.action], control.row),
                mw=None if control.is_whole else float(level),
                position=round(level) if control.is_whole else None,
            )
            operations.append(operation)
        return operations


def admit(case: Case, operations: Sequence[Operation], extra: Sequence[Operation]) -> Order | None:
    """A valid order of `operations`, the cheapest controls that admit `extra`, and then `extra`.

    `extra` is put off if the controls need the time. None if no controls are found to admit it.
    """
    request = _Request(case, tuple(operations), tuple(extra))
    result = replay(case, request.order({}))
    if not result.violations:
        return request.order({})
    if not extra or any(violation.rule != _SECURITY_RULE for violation in result.violations):
        return None
    minutes = {violation.minute for violation in result.violations}
    controls = _candidates(request, minutes)
    return _search(request, controls, minutes) if controls else None


def _search(request: _Request, controls: list[Control], minutes: set[float]) -> Order | None:
    from drdss.solver.planning.preventive.choice import Delay, cheapest  # Pyomo is slow to import.

    settings = request.case.settings
    spare_min = max(0, request.start_min - request.free_min)
    delay = Delay(settings.pickup_min, settings.operations_per_island, spare_min, _gain(request))
    passed: list[tuple[float, Order]] = []
    setting: Setting = {}
    margin = 0.0
    for _ in range(_MOST_ROUNDS):
        moments = _linearise(request, controls, setting, minutes)
        if moments is None:  # The voltage collapses, so begin from the lightest load instead.
            setting = {control: control.high for control in controls if control.action == "shed"}
            moments = _linearise(request, controls, setting, minutes)
        usable = [c for c in controls if moments and all(c in m.responses for m in moments)]
        chosen = cheapest(usable, moments, delay, margin) if moments and usable else None
        if chosen is None:
            break
        settled, setting = _is_same(chosen, setting), chosen
        result = replay(request.case, request.order(setting))
        if not result.violations:
            passed.append((_cost(result), request.order(setting)))
        if settled and passed:
            break
        failed = {violation.minute for violation in result.violations}
        minutes = minutes | failed | {minute - request.delay_min(setting) for minute in failed}
        margin = 4 * margin + 1 if settled else margin
    return min(passed, key=lambda entry: entry[0])[1] if passed else None


def _states(request: _Request, setting: Setting, minutes: set[float]) -> list[GridState]:
    """Without the controls: just before the step, as each part of it ends, and where it failed."""
    order, delay_min = request.order(setting, with_controls=False), request.delay_min(setting)
    first_min = request.start_min + delay_min
    later = {minute + delay_min for minute in (*minutes, *(op.end for op in request.extra))}
    horizon_min = request.case.settings.horizon_min
    wanted = [first_min, *sorted(t for t in minutes | later if first_min < t < horizon_min)]
    return [state_at(request.case, order, minute) for minute in wanted]


def _linearise(
    request: _Request, controls: Sequence[Control], setting: Setting, minutes: set[float]
) -> list[Linearisation] | None:
    found = [linearise(state, controls, setting) for state in _states(request, setting, minutes)]
    moments = [moment for moment in found if moment]
    return moments if len(moments) == len(found) else None


def _candidates(request: _Request, minutes: set[float]) -> list[Control]:
    """The controls on the islands that fail; of very many, the most relief for the price."""
    inspector = Inspector(operating_limits(request.case))
    states = _states(request, {}, minutes)
    inspections = [inspector.inspect(state) for state in states]
    failing = [found for moment in inspections for found in moment if _fails(found)]
    network = states[0].network
    busy = {(TARGET_TABLE[op.action], network.target_row(op)) for op in request.extra}
    controls = find_controls(states[0], inspections[0], failing)
    controls = [c for c in controls if (TARGET_TABLE[c.action], c.row) not in busy]
    if len(controls) <= _MOST_CONTROLS:
        return controls
    first = next(
        s for s, moment in zip(states, inspections, strict=True) if any(map(_fails, moment))
    )
    moment = linearise(first, controls, {})
    best = set(sorted(controls, key=lambda c: -_relief_per_price(moment, c))[:_MOST_CONTROLS])
    return [control for control in controls if control in best]


def _fails(inspection: Inspection) -> bool:
    return bool(inspection.supply_breaches or inspection.flow_breaches)


def _relief_per_price(moment: Linearisation | None, control: Control) -> float:
    """The share of the excesses that a control's furthest move removes, over what that costs."""
    shares = []
    for level in (control.low, control.high):
        relief = abs(level - control.present)
        if moment and (response := moment.responses.get(control)):
            change = response.at_level + response.slope * (level - response.level)
            broken = moment.excess > 1
            relief = float(np.sum(-change[broken] / moment.excess[broken]))
        shares.append(relief / (1e-9 + control.price * abs(level - control.present)))
    return max(shares)


def _gain(request: _Request) -> float:
    """What the step earns in a minute, on average over what is left of the horizon."""
    case = request.case
    gain = replay(case, request.order({})).income - replay(case, request.operations).income
    left_min = case.settings.horizon_min - max(operation.end for operation in request.extra)
    return max(0, gain) / left_min if left_min > 0 else 0


def _is_same(one: Setting, other: Setting) -> bool:
    return one.keys() == other.keys() and all(
        abs(level - other[control]) <= 1e-3 * (control.high - control.low)
        for control, level in one.items()
    )


def _cost(result: Replay) -> float:
    return result.outage_cost + result.lengthening_cost + result.energy_cost + result.control_cost
