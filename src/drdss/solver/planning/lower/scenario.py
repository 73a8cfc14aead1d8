"""A partition part of the way through its restoration: a node of the tree of schemes."""

from bisect import bisect_right
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate

from drdss.solver.model.case import Unit
from drdss.solver.planning.estimate.allocation import WHOLE
from drdss.solver.planning.estimate.demand import Demand
from drdss.solver.planning.estimate.forest import Forest
from drdss.solver.planning.estimate.supply import Spare


@dataclass(frozen=True, slots=True)
class Brief:
    """What a partition has to restore, and how the rest of the system stands."""

    island: int
    area: list[int]
    """Its dead sections."""
    demands: list[Demand]
    """Most valuable first."""
    units: list[tuple[int, Unit]]
    """Those that are stopped, each with its section."""
    other_spares: list[Spare]
    other_demand_mw: float


@dataclass(frozen=True)
class Scenario:
    """Deduced from the schemes so far."""

    brief: Brief
    forest: Forest
    minute: float
    on_mw: float
    """Demand that is on."""
    served: dict[Demand, float] = field(default_factory=dict)
    """The share of each demand that the schemes have restored."""
    started: tuple[tuple[Unit, float], ...] = ()
    """Units that the schemes have started, each with the minute at which its ramp ends."""
    barred: frozenset[int] = frozenset()
    """Links through which the section beyond was found not to fit."""

    @property
    def spare(self) -> Spare:
        return self.forest.spare[self.brief.island]

    @cached_property
    def waiting(self) -> list[tuple[Demand, float]]:
        """Each demand that is not wholly on, with the share of it that is left."""
        shares = ((demand, self.served.get(demand, 0.0)) for demand in self.brief.demands)
        return [(demand, 1 - share) for demand, share in shares if share < WHOLE]

    @cached_property
    def _merit_order(self) -> tuple[list[float], list[float]]:
        mw = [demand.mw * left for demand, left in self.waiting]
        values = (size * d.value_per_mw_min for size, (d, _) in zip(mw, self.waiting, strict=True))
        return list(accumulate(mw, initial=0.0)), list(accumulate(values, initial=0.0))

    @property
    def waiting_mw(self) -> float:
        return self._merit_order[0][-1]

    def value_per_min(self, mw: float) -> float:
        """What `mw` would earn if given to the most valuable load that is waiting."""
        sizes, values = self._merit_order
        last = bisect_right(sizes, mw := max(mw, 0)) - 1
        if last == len(self.waiting):
            return values[-1]
        return values[last] + (mw - sizes[last]) * self.waiting[last][0].value_per_mw_min

    @cached_property
    def satisfaction(self) -> float:
        """The lesser rate in equations 16 and 17: supply in hand over load to restore."""
        coming_mw = sum(unit.rated_mw for unit, full_min in self.started if full_min > self.minute)
        own_mw = max(self.spare.at(self.minute), 0) + coming_mw
        others_mw = sum(max(spare.at(self.minute), 0) for spare in self.brief.other_spares)
        waiting_mw = max(self.waiting_mw, 1e-9)
        system = (own_mw + others_mw) / (waiting_mw + self.brief.other_demand_mw)
        return min(system, own_mw / waiting_mw)
