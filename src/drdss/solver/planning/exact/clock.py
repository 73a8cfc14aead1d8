"""Time for the exact model: ticks, gathered into periods.

A period of one tick is fine. A longer one is coarse: what happens in it counts from its first
tick and is checked only at its last, which can only flatter a plan. So the model is a relaxation
of the one with every tick, and is exact once its optimum does nothing in a coarse period. This is
dynamic discretisation discovery (Boland, Hewitt, Marshall and Savelsbergh, 2017).
"""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from drdss.solver.model.curves import AnyCurve, step_minutes, value_at
from drdss.solver.planning.exact.highs import Expression

Series = Sequence[Expression]
"""For each period, how much of something has happened by its last tick."""

_ROUNDING = 1e-9
# A common divisor finer than this share of the quickest operation is not worth its ticks.
_FINEST = 1 / 4


@dataclass(frozen=True, slots=True)
class Clock:
    """The horizon as periods. Operations begin and end on ticks."""

    tick_min: float
    horizon_min: float
    firsts: tuple[int, ...] = (0,)
    """The first tick of each period."""

    @property
    def periods(self) -> range:
        return range(len(self.firsts))

    def ticks(self, minutes: float) -> int:
        """Whole ticks that cover `minutes`."""
        return math.ceil(minutes / self.tick_min - _ROUNDING)

    def duration(self, minutes: float) -> int:
        """Ticks that an operation takes."""
        return max(1, self.ticks(minutes))

    def minute(self, tick: int) -> float:
        return round(tick * self.tick_min, 9)

    def last(self, period: int) -> int:
        following = period + 1 < len(self.firsts)
        return (self.firsts[period + 1] if following else self.duration(self.horizon_min)) - 1

    def span_min(self, period: int) -> tuple[float, float]:
        end_min = min(self.horizon_min, self.minute(self.last(period) + 1))
        return self.minute(self.firsts[period]), end_min

    def is_fine(self, period: int) -> bool:
        return self.firsts[period] == self.last(period)

    def period_of(self, tick: int) -> int:
        return bisect_right(self.firsts, tick) - 1

    def by(self, series: Series, tick: int) -> Expression:
        """No less than what has happened by `tick`."""
        return series[self.period_of(tick)] if tick >= 0 else 0

    def surely_by(self, series: Series, tick: int) -> Expression:
        """No more than what has happened by `tick`."""
        period = self.period_of(tick)
        period -= self.last(period) > tick
        return series[period] if period >= 0 else 0

    def values(self, curve: AnyCurve, period: int) -> list[float]:
        """Every value that a curve takes during a period."""
        begin, end = self.span_min(period)
        minutes = [begin, *(t for t in step_minutes(curve) if begin < t < end - _ROUNDING)]
        return [value_at(curve, minute) for minute in minutes]

    def with_fine(self, ticks: Iterable[int]) -> "Clock":
        """The same clock, in which each of `ticks` is a period of its own."""
        firsts = {*self.firsts, *(tick + step for tick in ticks for step in (0, 1))}
        end = self.duration(self.horizon_min)
        return replace(self, firsts=tuple(sorted(t for t in firsts if 0 <= t < end)))


def choose_tick(durations_min: Iterable[float], other_min: Iterable[float]) -> float:
    """The longest tick that divides every time, or failing that, the quickest operation."""
    durations = [minutes for minutes in durations_min if minutes > 0] or [1.0]
    for times in ([*durations, *other_min], durations):
        shares = [Fraction(t / min(durations)).limit_denominator(1000) for t in times]
        parts = math.lcm(*(share.denominator for share in shares))
        if 1 / parts >= _FINEST:
            return min(durations) / parts
    return min(durations)


def rise(series: Series, period: int) -> Expression:
    """What happens in one period."""
    return series[period] - (series[period - 1] if period else 0)


def weighted(series: Series, weights: Sequence[float]) -> Expression:
    """The sum over the first periods of what happens in each, times its weight."""
    steps = zip(series, weights, [*weights[1:], 0], strict=False)
    return sum((now - later) * level for level, now, later in steps if now != later)
