"""What the search knows in advance: how supply, demand, risk and value will change.

A fall in supply or a rise in demand is brought forward by `notice_min`, so that load comes off
before it. An infeed that dies stays dead here; its return is planned from the state that it left.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from drdss.solver.grid.arrays import rows
from drdss.solver.grid.network import compile_network
from drdss.solver.grid.state import GridState
from drdss.solver.model.case import Branch, Infeed, Load, Unit
from drdss.solver.model.curves import AnyCurve, step_minutes, value_at
from drdss.solver.model.worth import worth_per_mw
from drdss.solver.planning.search.kernel.tables import (
    CHANGE,
    CLOSE_RISK,
    DEMAND,
    LAST_CALL,
    NEVER,
    PROFILE,
    SUPPLY,
    Table,
)
from drdss.solver.planning.search.numbering import Numbering

MOST_KNOTS = 48
# Load of no stated value is still restored, after all the rest.
TOKEN_VALUE_SHARE = 1e-4
# A close that is sure to fail would otherwise delay for ever.
MOST_FAILURE_PROBABILITY = 0.99

Steps = list[tuple[float, float]]
Change = tuple[float, float, float, float, int, int]
"""The fields of a CHANGE record."""


def _minutes(curves: Sequence[AnyCurve], notice_min: float = 0) -> list[float]:
    steps = {minute for curve in curves for minute in step_minutes(curve)}
    return sorted({0.0, *steps, *(max(0.0, minute - notice_min) for minute in steps)})


def _window(curve: AnyCurve, minute: float, notice_min: float) -> list[float]:
    later = (t for t in step_minutes(curve) if minute < t <= minute + notice_min + 1e-9)
    return [value_at(curve, t) for t in (minute, *later)]


def death_min(curve: AnyCurve) -> float:
    """When an infeed first loses its supply, having had it."""
    was_live = False
    for minute in _minutes([curve]):
        if was_live and value_at(curve, minute) <= 0:
            return minute
        was_live = value_at(curve, minute) > 0
    return NEVER


def supply_steps(state: GridState, number: int, source: Infeed | Unit, notice_min: float) -> Steps:
    """The power that a source can be counted on for, from each minute."""
    if isinstance(source, Unit):
        given = (source.rated_mw, source.available_mw, source.available_low_mw)
        curves = [curve for curve in given if curve is not None]
        return [
            (minute, min(min(_window(curve, minute, notice_min)) for curve in curves))
            for minute in _minutes(curves, notice_min)
        ]
    curve, floor_mw = state.delivery[number], float(state.delivery_floor_mw[number])
    steps, dies = [], death_min(curve)
    for minute in _minutes([curve], notice_min):
        window = _window(curve, minute, notice_min)
        live = window[0] > 0 and minute < dies
        steps.append((minute, max(floor_mw, min(mw for mw in window if mw > 0)) if live else 0.0))
    return steps


def profile_at(load: Load, minute: float, notice_min: float) -> float:
    if not isinstance(load.profile, tuple):
        return load.profile
    return max(_window(load.profile, minute, notice_min))


def expected_delay_steps(branch: Branch) -> Steps:
    """Minutes that failures are expected to add to a close, by the minute at which it ends."""
    steps = []
    for minute in _minutes([branch.failure_probability]):
        chance = min(value_at(branch.failure_probability, minute), MOST_FAILURE_PROBABILITY)
        delay_min = branch.failure_min * chance / (1 - chance)
        steps.append((minute and minute + branch.operate_min, delay_min))
    return steps


def _supply_changes(numbering: Numbering, state: GridState, notice_min: float) -> Iterator[Change]:
    for number, source in enumerate(numbering.sources):
        steps = supply_steps(state, number, source, notice_min)
        for k, (minute, mw) in enumerate(steps[1:], 1):
            if mw != steps[k - 1][1]:
                most = max(later for _, later in steps[k:])
                yield minute, mw, most, notice_min * (mw < steps[k - 1][1]), SUPPLY, number
        if isinstance(source, Infeed) and (dies := death_min(state.delivery[number])) < NEVER:
            yield max(0.0, dies - notice_min), 0.0, 0.0, notice_min, LAST_CALL, number


def _demand_changes(numbering: Numbering, notice_min: float) -> Iterator[Change]:
    loads = numbering.case.loads
    for number, load in enumerate(loads[row] for row in numbering.load_rows):
        for minute in _minutes([load.profile], notice_min)[1:]:
            yield minute, profile_at(load, minute, notice_min), 0.0, notice_min, PROFILE, number
    if not compile_network(numbering.case).loads.profile.step_minutes:
        return
    automatic = [load for load in loads if load.control == "none"]
    varying: dict[str, list[Load]] = {x.bus: [] for x in automatic if step_minutes(x.profile)}
    for load in automatic:
        varying.get(load.bus, []).append(load)
    for bus, held in varying.items():
        for minute in _minutes([load.profile for load in held], notice_min)[1:]:
            mva = sum(complex(x.mw, x.mvar) * profile_at(x, minute, notice_min) for x in held)
            yield minute, mva.real, mva.imag, notice_min, DEMAND, numbering.bus(bus)


def change_table(
    numbering: Numbering, state: GridState, notice_min: float, weighs_risk: bool
) -> Table:
    changes = [
        *_supply_changes(numbering, state, notice_min),
        *_demand_changes(numbering, notice_min),
    ]
    for number, switch in enumerate(numbering.graph.switches if weighs_risk else ()):
        branch = numbering.case.branches[switch.branch]
        if branch.failure_min:
            later = expected_delay_steps(branch)[1:]
            changes += [(minute, delay, 0.0, 0.0, CLOSE_RISK, number) for minute, delay in later]
    return np.array(sorted(changes, key=lambda change: change[0]), dtype=CHANGE)


def _kind(load: Load) -> tuple[AnyCurve, AnyCurve, float, float]:
    """Equal for loads whose MW are worth the same."""
    growth = load.value_growth_per_hour
    return load.value, load.profile, growth, load.off_min if growth else 0.0


def worth_table(numbering: Numbering) -> Table:
    """From each knot to the horizon, the value of a section's own load and of a controlled MW."""
    case, horizon_min = numbering.case, numbering.case.settings.horizon_min
    kind_of_load, loads = list(map(_kind, case.loads)), compile_network(case).loads
    kinds = dict(zip(kind_of_load, case.loads, strict=True))
    minutes = {t for t in _minutes([c for kind in kinds for c in kind[:2]]) if t < horizon_min}
    if any(growth for _, _, growth, _ in kinds):
        minutes |= set(np.linspace(0, horizon_min, 16, endpoint=False))
    knots = [*sorted(minutes)[:: 1 + len(minutes) // MOST_KNOTS], horizon_min]
    per_mw = np.array(
        [
            [worth_per_mw(load, t, horizon_min, -load.off_min) for t in knots]
            for load in kinds.values()
        ]
    ).reshape(len(kinds), len(knots))
    typical = per_mw[:, 0].mean() if per_mw.any() else 1.0
    per_mw += (
        TOKEN_VALUE_SHARE * typical * (1 - np.array(knots) / horizon_min) * (per_mw[:, :1] == 0)
    )
    kind_of = {kind: number for number, kind in enumerate(kinds)}
    by_load = per_mw[rows(map(kind_of.__getitem__, kind_of_load))]

    table = np.zeros((1 + numbering.first_source_task, len(knots)))
    table[0] = knots
    sections = 1 + rows(numbering.graph.section_of_bus)[loads.bus]
    np.add.at(table, sections, by_load * (loads.mw * loads.automatic)[:, None])
    table[1 + numbering.first_load_task :] = by_load[list(numbering.load_rows)]
    return table
