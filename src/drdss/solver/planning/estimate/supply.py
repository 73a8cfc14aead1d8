"""What an island's sources can still give over time (equations 8 to 11)."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import inf

from drdss.solver.grid.limits import operating_limits
from drdss.solver.grid.refusals import may_finish_starting
from drdss.solver.model.case import Case, Infeed, Unit
from drdss.solver.model.curves import peak, step_minutes, value_at
from drdss.solver.planning.estimate.demand import NEGLIGIBLE_MW, Demand

RAMP_STEPS = 4
MOST_STEPS = 24
"""A source's curve is thinned to this many steps, each at its lowest."""


def earliest_start_min(unit: Unit, end_min: float) -> float:
    """The first minute from `end_min` at which a start may end; infinite if its window is past."""
    if may_finish_starting(unit, end_min):
        return end_min
    return inf if unit.cold_start_from_min is None else unit.cold_start_from_min


def unit_steps(
    unit: Unit, online_min: float | None, horizon_min: float
) -> list[tuple[float, float]]:
    """Minute and MW of a unit, at the low end of its forecast. `online_min` None: it is running."""
    caps = [c for c in (unit.available_mw, unit.available_low_mw) if c is not None]
    if unit.output_mw is not None and online_min is None:
        caps.append(max(unit.output_mw, 0.0))
    start_min = online_min or 0.0
    rate = unit.ramp_mw_per_min if online_min is not None else None
    minutes = {start_min, *(t for cap in caps for t in step_minutes(cap))}
    if rate:
        minutes |= {
            start_min + unit.rated_mw / rate * (n + 1) / RAMP_STEPS for n in range(RAMP_STEPS)
        }
    return [
        (
            t,
            min(
                unit.rated_mw,
                rate * (t - start_min) if rate else inf,
                *(value_at(c, t) for c in caps),
            ),
        )
        for t in sorted(minutes)
        if start_min <= t < horizon_min
    ]


def _infeed_steps(infeed: Infeed, horizon_min: float) -> list[tuple[float, float]]:
    minutes = sorted({0.0, *step_minutes(infeed.delivery_mw)})
    return [(t, value_at(infeed.delivery_mw, t)) for t in minutes if t < horizon_min]


def _thinned(steps: list[tuple[float, float]]) -> list[tuple[float, float]]:
    size = -(-len(steps) // MOST_STEPS)
    if size <= 1:
        return steps
    groups = (steps[first : first + size] for first in range(0, len(steps), size))
    return [(group[0][0], min(mw for _, mw in group)) for group in groups]


@dataclass(slots=True)
class Spare:
    """Available power, less the reserve of equation 10, less demand."""

    edges: list[float]
    """Minutes, from 0 to the horizon."""
    mw: list[float]
    """Between each edge and the next."""
    usable_share: float
    pickup_factor: float | None
    rated_mw: float = 0.0
    mvar: float = 0.0

    @property
    def pickup_mw(self) -> float:
        """Most that may come on at once (equation 11)."""
        return inf if self.pickup_factor is None else self.pickup_factor * self.rated_mw + 1e-9

    def copy(self) -> "Spare":
        rest = self.usable_share, self.pickup_factor, self.rated_mw, self.mvar
        return Spare(self.edges[:], self.mw[:], *rest)

    def add(self, mw: float, start_min: float, end_min: float = inf) -> None:
        if mw and start_min < end_min:
            first = self._split(start_min)
            for step in range(first, self._split(end_min)):
                self.mw[step] += mw

    def add_source(self, steps: list[tuple[float, float]]) -> None:
        for (start_min, mw), (end_min, _) in pairwise([*_thinned(steps), (inf, 0.0)]):
            self.add(mw * self.usable_share, start_min, end_min)

    def add_unit(self, unit: Unit, online_min: float | None) -> None:
        self.add_source(unit_steps(unit, online_min, self.edges[-1]))
        self.rated_mw += unit.rated_mw
        self.mvar += inf if unit.max_mvar is None else unit.max_mvar

    def at(self, minute: float) -> float:
        return self.mw[min(bisect_right(self.edges, minute), len(self.mw)) - 1]

    def most(self, since_min: float) -> float:
        return max(self.mw[bisect_right(self.edges, since_min) - 1 :], default=0.0)

    def earliest(self, mw: float, since_min: float) -> float:
        """The first minute from `since_min` with `mw` to spare; infinite if there is none."""
        for step in range(bisect_right(self.edges, since_min) - 1, len(self.mw)):
            if self.mw[step] >= mw - NEGLIGIBLE_MW:
                return max(since_min, self.edges[step])
        return inf

    def serve(self, demand: Demand, start_min: float, share: float = 1.0) -> tuple[float, float]:
        """Give up to `share` of a demand what there is. Returns the income and the most share."""
        income = most_mw = 0.0
        wanted_mw, edges, spare = demand.mw * share, self.edges, self.mw
        for step in range(bisect_right(edges, start_min) - 1, len(spare)):
            if spare[step] >= wanted_mw - NEGLIGIBLE_MW:
                mw = wanted_mw
            elif demand.partial and spare[step] > 0:
                mw = spare[step]
            else:
                continue
            spare[step] -= mw
            most_mw = max(most_mw, mw)
            income += mw * demand.worth.between(max(start_min, edges[step]), edges[step + 1])
        self.mvar -= demand.mvar * most_mw / demand.mw
        return income / demand.mw, most_mw / demand.mw

    def _split(self, minute: float) -> int:
        """The step that begins at `minute`, made if need be."""
        step = bisect_right(self.edges, minute) - 1
        if step == len(self.mw) or self.edges[step] == minute:
            return step
        self.edges.insert(step + 1, minute)
        self.mw.insert(step, self.mw[step])
        return step + 1


def make_spare(case: Case, infeed_rows: Sequence[int], running: Sequence[Unit]) -> Spare:
    """The supply of these sources, with no demand on it."""
    settings = case.settings
    usable_share = 1 - settings.reserve_factor
    spare = Spare([0.0, settings.horizon_min], [0.0], usable_share, settings.pickup_factor)
    for row in infeed_rows:
        floor_mw = float(operating_limits(case).delivery_floor_mw[row])
        steps = _infeed_steps(case.infeeds[row], settings.horizon_min)
        spare.add_source([(minute, max(mw, floor_mw)) for minute, mw in steps])
        spare.rated_mw += max(peak(case.infeeds[row].delivery_mw), floor_mw)
        spare.mvar = inf
    for unit in running:
        spare.add_unit(unit, None)
    return spare
