"""Admit a step: linearise, choose, replay, and go round again from what was chosen."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from drdss.solver.grid.inspection import Inspection, Inspector
from drdss.solver.grid.limits import operating_limits
from drdss.solver.grid.network import TARGET_TABLE, compile_network
from drdss.solver.grid.replay import replay
from drdss.solver.grid.state import GridState
from drdss.solver.grid.view import state_at
from drdss.solver.model.case import Case
from drdss.solver.model.plan import Operation
from drdss.solver.model.worth import worth_per_mw
from drdss.solver.planning.durations import pickup_min
from drdss.solver.planning.preventive.controls import Control, Setting, find_controls
from drdss.solver.planning.preventive.sensitivity import Linearisation, least_cost, linearise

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
    known_states: dict[tuple[float, float], GridState] = field(default_factory=dict)
    """By the step's delay and the minute, since carrying out a long order is slow."""

    @property
    def free_min(self) -> float:
        """From when controls may be operated."""
        return max((operation.end for operation in self.operations), default=0)

    @property
    def start_min(self) -> float:
        return min(operation.start for operation in self.extra)

    @property
    def end_min(self) -> float:
        return max(operation.end for operation in self.extra)

    def state(self, setting: Setting, minute: float) -> GridState:
        """The state if the step is put off for the controls, but they are not moved."""
        key = self.delay_min(setting), minute
        if key not in self.known_states:
            order = self.order(setting, with_controls=False)
            self.known_states[key] = state_at(self.case, order, minute)
        return self.known_states[key]

    def turns_min(self, setting: Setting) -> float:
        settings = self.case.settings
        timed = sum(control.takes_time for control in setting)
        return math.ceil(timed / settings.operations_per_island) * pickup_min(settings)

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
            start = first_min + place // settings.operations_per_island * pickup_min(settings)
            operation = Operation(
                start=start if control.takes_time else until_min,
                end=start + pickup_min(settings) if control.takes_time else until_min,
                action=control.action,
                target=network.id_of(TARGET_TABLE[control.action], control.row),
                mw=None if control.is_whole else float(level),
                position=round(level) if control.is_whole else None,
            )
            operations.append(operation)
        return operations


def admit(
    case: Case,
    operations: Sequence[Operation],
    extra: Sequence[Operation],
    *,
    only_if_it_may_pay: bool = False,
) -> Order | None:
    """A valid order of `operations`, the cheapest controls that admit `extra`, and then `extra`.

    `extra` is put off if the controls need the time. None if no controls are found to admit it.
    `only_if_it_may_pay` gives up early if they would plainly cost more than `extra` restores.
    """
    request = _Request(case, tuple(operations), tuple(extra))
    violations = replay(case, request.order({})).violations
    if not violations:
        return request.order({})
    if not extra or any(violation.rule != _SECURITY_RULE for violation in violations):
        return None
    minutes = {violation.minute for violation in violations}
    controls = _candidates(request, minutes)
    if not controls:
        return None
    moments = _linearise(request, controls, {}, minutes)
    least = max(map(least_cost, moments), default=0) if moments else 0
    # A step that restores nothing itself may open the way to more, which only the caller knows.
    if only_if_it_may_pay and 0 < _gain(request, case.settings.horizon_min) <= least:
        return None
    return _search(request, controls, minutes, moments)


def _search(
    request: _Request,
    controls: list[Control],
    minutes: set[float],
    moments: list[Linearisation] | None,
) -> Order | None:
    setting: Setting = {}
    if moments is None:  # The voltage collapses, so begin from the lightest load instead.
        setting = {control: control.high for control in controls if control.action == "shed"}
        moments = _linearise(request, controls, setting, minutes)
    margin, fallback = 0.0, None
    for _ in range(_MOST_ROUNDS):
        chosen = _choose(request, controls, moments, margin)
        if chosen is None:
            break
        settled, setting = _is_same(chosen, setting), chosen
        if settled:
            failed = {v.minute for v in replay(request.case, request.order(setting)).violations}
            if not failed:
                return request.order(setting)
            minutes = minutes | failed | {minute - request.delay_min(setting) for minute in failed}
            margin = 4 * margin + 1
        moments = _linearise(request, controls, setting, minutes)
        if moments and not settled and all(moment.is_safe for moment in moments):
            fallback = request.order(setting)
    return fallback if fallback and not replay(request.case, fallback).violations else None


def _choose(
    request: _Request, controls: list[Control], moments: list[Linearisation] | None, margin: float
) -> Setting | None:
    from drdss.solver.planning.preventive.choice import Delay, cheapest  # Pyomo is slow to import.

    usable = [c for c in controls if moments and all(c in m.responses for m in moments)]
    if not moments or not usable:
        return None
    settings = request.case.settings
    spare_min = max(0, request.start_min - request.free_min)
    price = _gain(request, request.end_min + 1)
    delay = Delay(pickup_min(settings), settings.operations_per_island, spare_min, price)
    return cheapest(usable, moments, delay, margin)


def _states(request: _Request, setting: Setting, minutes: set[float]) -> list[GridState]:
    """Without the controls: just before the step, as each part of it ends, and where it failed."""
    delay_min, horizon_min = request.delay_min(setting), request.case.settings.horizon_min
    first_min = request.start_min + delay_min
    later = {minute + delay_min for minute in (*minutes, *(op.end for op in request.extra))}
    wanted = [first_min, *sorted(t for t in minutes | later if first_min < t < horizon_min)]
    return [request.state(setting, minute) for minute in wanted]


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


def _gain(request: _Request, until_min: float) -> float:
    """The value, up to a minute, of the load that the step brings on."""
    case = request.case
    before, after = (request.state({}, t).loads for t in (request.start_min, request.end_min))
    gained_mw = after.served_mw - before.served_mw
    return sum(
        float(gained_mw[row])
        * worth_per_mw(case.loads[row], request.end_min, until_min, before.off_since_min[row])
        for row in np.flatnonzero(gained_mw > 0).tolist()
    )


def _is_same(one: Setting, other: Setting) -> bool:
    return one.keys() == other.keys() and all(
        abs(level - other[control]) <= 1e-3 * (control.high - control.low)
        for control, level in one.items()
    )
