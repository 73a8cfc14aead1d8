"""The MILP that picks the cheapest setting of the controls."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo

from drdss.solver.planning.exact.highs import Expression, minimise, require
from drdss.solver.planning.preventive.controls import Control, Setting
from drdss.solver.planning.preventive.sensitivity import Linearisation

# Of settings that cost the same, take the one that moves fewest controls, and those least.
_TIE_PRICE = 1e-3
_LEAST_MOVE = 1e-6


@dataclass(frozen=True, slots=True)
class Delay:
    """What it costs to hold the step back while controls are operated."""

    each_min: float
    at_once: int
    spare_min: float
    """The time before the step that is free anyway."""
    price_per_min: float


def cheapest(
    controls: Sequence[Control], moments: Sequence[Linearisation], delay: Delay, margin: float
) -> Setting | None:
    """The setting that keeps each excess within its limit at least cost, if there is one.

    An excess that is too large now is brought to `margin` tolerances inside its limit.
    """
    model = pyo.ConcreteModel()
    numbers = range(len(controls))
    model.moved = pyo.Var(numbers, domain=pyo.Binary)
    model.level = pyo.Var(numbers)
    _keep_ranges(model, controls)
    _keep_limits(model, controls, moments, margin)
    model.cost = pyo.Objective(
        expr=_control_cost(model, controls) + _delay_cost(model, controls, delay)
    )
    if minimise(model).status != "optimal":
        return None
    levels = {controls[n]: model.level[n].value for n in numbers if model.moved[n].value}
    return {
        control: min(max(round(level, 6), control.low), control.high)
        for control, level in levels.items()
        if not control.takes_time or abs(level - control.present) > _LEAST_MOVE
    }


def _keep_ranges(model: pyo.ConcreteModel, controls: Sequence[Control]) -> None:
    """The level of a control that is not moved is 0."""
    model.ranges = pyo.ConstraintList()
    for n, control in enumerate(controls):
        model.level[n].domain = pyo.Integers if control.is_whole else pyo.Reals
        model.ranges.add(model.level[n] >= control.low * model.moved[n])
        model.ranges.add(model.level[n] <= control.high * model.moved[n])


def _keep_limits(
    model: pyo.ConcreteModel,
    controls: Sequence[Control],
    moments: Sequence[Linearisation],
    margin: float,
) -> None:
    model.limits = pyo.ConstraintList()
    for moment in moments:
        responses = [moment.responses[control] for control in controls]
        unmoved = moment.excess + sum(response.alone for response in responses)
        per_move = np.array([r.at_level - r.alone - r.slope * r.level for r in responses]).T
        per_level = np.array([r.slope for r in responses]).T
        ends = np.array([(c.low, c.high) for c in controls]).T
        most = np.maximum(0, np.maximum(*(per_move + per_level * end for end in ends))).sum(axis=1)
        for row in np.flatnonzero(unmoved + most > -margin).tolist():
            excess = float(unmoved[row])
            effect = sum(
                float(per_move[row, n]) * model.moved[n] + float(per_level[row, n]) * model.level[n]
                for n in range(len(controls))
            )
            # What is within its limit anyway, or sits on it, need not be improved.
            allowed = -margin if excess > 1 else max(excess, -margin)
            require(model.limits, (excess + effect - allowed) * 1e-3 <= 0)


def _control_cost(model: pyo.ConcreteModel, controls: Sequence[Control]) -> Expression:
    numbers = range(len(controls))
    model.move = pyo.Var(numbers, domain=pyo.NonNegativeReals)
    model.running_cost = pyo.Var(numbers, domain=pyo.NonNegativeReals)
    model.prices = pyo.ConstraintList()
    cost = 0
    for n, control in enumerate(controls):
        level, moved = model.level[n], model.moved[n]
        model.prices.add(model.move[n] >= level - control.present * moved)
        model.prices.add(model.move[n] >= control.present * moved - level)
        running = control.running_price * (level - control.untouched * moved)
        model.prices.add(model.running_cost[n] >= running)
        cost += (control.price + _TIE_PRICE) * model.move[n] + _TIE_PRICE * moved
        cost += model.running_cost[n]
    return cost


def _delay_cost(model: pyo.ConcreteModel, controls: Sequence[Control], delay: Delay) -> Expression:
    model.turns = pyo.Var(domain=pyo.NonNegativeIntegers)
    model.delay_min = pyo.Var(domain=pyo.NonNegativeReals)
    timed = sum(model.moved[n] for n, control in enumerate(controls) if control.takes_time)
    model.enough_turns = pyo.Constraint(expr=model.turns * delay.at_once >= timed)
    late_min = model.turns * delay.each_min - delay.spare_min
    model.held_back = pyo.Constraint(expr=model.delay_min >= late_min)
    return delay.price_per_min * model.delay_min
