"""What was served over an incident so far, from a fold of its log that watches every stretch."""

from collections.abc import Iterable, Sequence
from copy import deepcopy

import numpy as np

from drdss.solver.control.incident import Incident
from drdss.solver.control.moments import apply_moment, by_minute, standing_events
from drdss.solver.control.positions import opening_situation
from drdss.solver.control.tally import Tally
from drdss.solver.grid.arrays import Floats
from drdss.solver.grid.dispatch import take_balance
from drdss.solver.grid.execution import as_moment
from drdss.solver.grid.network import SWITCHING
from drdss.solver.grid.rules import MW_TOLERANCE
from drdss.solver.grid.state import GridState
from drdss.solver.model.events import AnyFieldEvent
from drdss.solver.model.incident import AnyLogEntry
from drdss.solver.model.plan import CurvePoint

SUSTAINED_MIN = 5
"""IEEE 1366: an interruption is sustained if it lasts longer than this."""


def infeed_demand_mw(grid: GridState) -> list[float]:
    """Each infeed's share of its island's demand (rule 6), without losses."""
    whole, drawn = take_balance(grid), np.zeros(len(grid.delivery))
    for island in grid.topology.islands:
        balance = whole.within(island)
        fixed = ~np.isnan(balance.unit_set_mw)
        share = balance.demand_mw / balance.available_mw if balance.available_mw else 0.0
        set_mw = np.minimum(balance.unit_set_mw, balance.unit_available_mw)
        given = np.where(fixed, set_mw, share * balance.unit_available_mw).sum()
        if total_mw := balance.infeed_available_mw.sum():
            drawn[island.infeeds] = (
                (balance.demand_mw - given) * balance.infeed_available_mw / total_mw
            )
    return [round(mw, 6) for mw in drawn.tolist()]


def extend(steps: list[tuple[float, float]], minute: float, value: float) -> None:
    """Add a step to a curve, if the value has changed."""
    if steps and steps[-1][0] == minute:
        steps.pop()
    if not steps or steps[-1][1] != value:
        steps.append((minute, value))


class History:
    """Running totals, as far as events have been taken. Arrays are by load row."""

    def __init__(self, incident: Incident) -> None:
        case, size = incident.case, len(incident.case.loads)
        self.income = self.unserved = 0.0
        self.unserved_mwh: Floats = np.zeros(size)
        self.customer_minutes: Floats = np.zeros(size)
        self.restored_min: Floats = np.full(size, np.nan)
        self.was_off = np.zeros(size, dtype=np.bool_)
        self.interruptions = self.sustained_customer_minutes = 0.0
        self.curve: list[CurvePoint] = []
        self.delivery_mw: list[list[tuple[float, float]]] = [[] for _ in case.infeeds]
        self.demand_mw: list[list[tuple[float, float]]] = [[] for _ in case.infeeds]
        self._off_customers: Floats = np.zeros(size)
        self._spells: dict[int, list[tuple[float, float]]] = {}
        """For each load, the customers that are off and since when, earliest first."""
        self.tally = Tally(incident, opening_situation(incident))

    @property
    def switchings(self) -> int:
        return sum(work.action in SWITCHING for work in self.tally.work)

    @property
    def outage_cost(self) -> float:
        return self.unserved + self.switchings * self.tally.incident.case.settings.switching_cost

    def after(self, events: Iterable[AnyFieldEvent]) -> "History":
        """A copy that has taken more events, which must be later than all those before."""
        longer = self._copy()
        for at, together in by_minute(events):
            apply_moment(longer.tally, at, together, longer._accrue)
        return longer

    def until(self, minute: float, events: Iterable[AnyFieldEvent]) -> "History":
        """A copy that has taken those `events` that had happened by a minute, and ends there."""
        minute = as_moment(minute)
        whole = self.after(event for event in events if as_moment(event.at) <= minute)
        apply_moment(whole.tally, minute, (), whole._accrue)
        whole._accrue(whole.tally, minute)
        whole._follow_customers(np.zeros(len(self.was_off)), minute)
        return whole

    def _copy(self) -> "History":
        other = History.__new__(History)
        long = {  # Their points never change, so they need not be copied.
            "curve": list(self.curve),
            "delivery_mw": list(map(list, self.delivery_mw)),
            "demand_mw": list(map(list, self.demand_mw)),
            "tally": Tally(self.tally.incident, self.tally.situation()),
        }
        vars(other).update(deepcopy({k: v for k, v in vars(self).items() if k not in long}), **long)
        return other

    def _accrue(self, tally: Tally, until_min: float) -> None:
        grid, table = tally.grid, tally.grid.network.loads
        minute, served_mw = grid.minute, grid.loads.served_mw
        hours = table.profile.at(minute) * (until_min - minute) / 60
        off_mw, value = np.maximum(table.mw - served_mw, 0), table.value.at(minute)
        self.income += float((value * hours * served_mw).sum())
        self.unserved += float((value * hours * off_mw).sum())
        self.unserved_mwh += hours * off_mw

        on_customers = grid.loads.served_customers()
        off_customers = np.maximum(table.customers - on_customers, 0).round(6)
        self.customer_minutes += off_customers * (until_min - minute)
        self._follow_customers(off_customers, minute)
        off = (off_mw > MW_TOLERANCE) | ((table.mw == 0) & ~grid.loads.connected)
        self.restored_min[off] = np.nan
        self.restored_min[~off & self.was_off & np.isnan(self.restored_min)] = minute
        self.was_off |= off
        self._plot(grid, float(served_mw.sum()), round(on_customers.sum()))

    def _follow_customers(self, off: Floats, minute: float) -> None:
        """Of a load that is partly off, the customers who went off first come back first."""
        for row in (off != self._off_customers).nonzero()[0].tolist():
            spells, more = self._spells.setdefault(row, []), off[row] - self._off_customers[row]
            if more > 0:
                spells.append((more, minute))
            while more < 0 and spells:
                count, since_min = spells.pop(0)
                back, more = min(count, -more), more + count
                if back < count:
                    spells.insert(0, (count - back, since_min))
                if minute - since_min > SUSTAINED_MIN:
                    self.interruptions += float(back)
                    self.sustained_customer_minutes += float(back) * (minute - since_min)
        self._off_customers = off

    def _plot(self, grid: GridState, mw: float, customers: int) -> None:
        if self.curve and self.curve[-1].minute == grid.minute:
            self.curve.pop()
        last = self.curve[-1] if self.curve else None
        if last is None or (last.served_mw, last.served_customers) != (mw, customers):
            self.curve.append(
                CurvePoint(minute=grid.minute, served_mw=mw, served_customers=customers)
            )
        columns = grid.infeed_available_mw().tolist(), infeed_demand_mw(grid)
        for row, (given, drawn) in enumerate(zip(*columns, strict=True)):
            extend(self.delivery_mw[row], grid.minute, given)
            extend(self.demand_mw[row], grid.minute, drawn)


def history_of(incident: Incident, log: Sequence[AnyLogEntry], minute: float) -> History:
    return History(incident).until(minute, standing_events(log))
