"""Load as the layers see it: what comes on together, what it draws and what it is worth."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from drdss.solver.model.case import Load
from drdss.solver.model.curves import AnyCurve, step_minutes, value_at
from drdss.solver.model.worth import worth_per_mw

NEGLIGIBLE_MW = 1e-9

Amounts = Sequence[tuple[Load, float]]
"""Loads, each with the nominal MW of it that is meant."""


@dataclass(slots=True)
class Worth:
    """Equation 2 for a set of loads that have been off since minute 0."""

    steady_per_min: float
    varying: Amounts

    def between(self, start_min: float, end_min: float) -> float:
        if end_min <= start_min:
            return 0.0
        total = self.steady_per_min * (end_min - start_min)
        for load, mw in self.varying:
            total += mw * worth_per_mw(load, start_min, end_min, 0.0)
        return total


@dataclass(slots=True, eq=False)
class Demand:
    """Load that is off and comes on as one: a controlled load, or a section's uncontrolled ones."""

    section: int
    load: int | None
    """Row of the controlled load; None for what comes on with the section."""
    partial: bool
    nominal_mw: float
    mw: float
    """What it draws at the peak of its profile."""
    mvar: float
    cold_factor: float
    cold_min: float
    worth: Worth
    value_per_mw_min: float
    """Mean over the horizon; the merit order."""


def worth_of(amounts: Iterable[tuple[Load, float]]) -> Worth:
    """Loads whose value varies in the same way are counted as one."""
    steady = 0.0
    varying: dict[tuple[AnyCurve, AnyCurve, float], tuple[Load, float]] = {}
    for load, mw in amounts:
        value, profile, growth = key = (load.value, load.profile, load.value_growth_per_hour)
        if growth or isinstance(value, tuple) or isinstance(profile, tuple):
            varying[key] = (load, mw + varying.get(key, (load, 0.0))[1])
        else:
            steady += mw * value * profile / 60
    return Worth(steady, tuple(varying.values()))


def peak_draw(load: Load, mw: float, horizon_min: float) -> complex:
    """MW and Mvar that `mw` of a load draws at the peak of its profile."""
    scale = load.profile
    if isinstance(scale, tuple):
        minutes = (0.0, *step_minutes(scale))
        scale = max(value_at(load.profile, t) for t in minutes if t < horizon_min)
    return complex(mw, load.mvar * mw / load.mw if load.mw else load.mvar) * scale


def make_demand(section: int, load: int | None, amounts: Amounts, horizon_min: float) -> Demand:
    draw, cold_mw, cold_min = 0j, 0.0, 0.0
    for member, mw in amounts:
        own = peak_draw(member, mw, horizon_min)
        draw += own
        if (cold := member.cold_load) and cold.minutes:
            cold_mw += own.real * max(cold.factor - 1, 0)
            cold_min = max(cold_min, cold.minutes)
    mw = max(draw.real, NEGLIGIBLE_MW)
    worth = worth_of(amounts)
    return Demand(
        section,
        load,
        load is not None and amounts[0][0].control == "partial",
        sum(amount for _, amount in amounts),
        mw,
        draw.imag,
        1 + cold_mw / mw,
        cold_min,
        worth,
        worth.between(0, horizon_min) / horizon_min / mw,
    )
