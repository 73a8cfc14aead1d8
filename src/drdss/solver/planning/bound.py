"""A cheap lower bound on the outage cost of any valid plan.

Time is cut into stretches. In each, what can be served is limited in four ways, each of which
forgets the other three: by reach, by supply, by operations and by crews. The tightest counts.
A fault clears as soon as a crew that went straight to it could have repaired it. Once a mobile
generator can be online, only reach counts, and the units' ratings for what lies beyond it.
"""

import heapq
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from drdss.solver.grid.arrays import Floats, Rows, sum_by
from drdss.solver.grid.limits import operating_limits
from drdss.solver.grid.network import compile_network
from drdss.solver.grid.rules import MW_TOLERANCE
from drdss.solver.grid.sections import Sections, find_sections, label_components
from drdss.solver.model.case import Branch, Bus, Case, Unit
from drdss.solver.model.curves import (
    SAME_MOMENT_MIN,
    AnyCurve,
    first_positive_min,
    peak,
    step_minutes,
    value_at,
)
from drdss.solver.planning.repairs.earliest import cleared_min, online_min
from drdss.solver.planning.repairs.views import is_unconnected, without_unconnected

# Stretches beyond those that curves force. More would tighten the bound only a little.
_STRETCHES = 120
# Of the value of all demand, what rounding may add. Left in, a tight bound would exceed the cost.
_ROUNDING = 1e-12


@dataclass(frozen=True, slots=True)
class _Demand:
    """Two items for each load: the part that is on at minute 0, then the part that is off."""

    mw: Floats
    least_mw: Floats
    """What the item draws at the least, before its profile."""
    load: Rows
    section: Rows
    earliest_min: Floats
    operations: Floats
    """Pick-ups, and a share of the close that first feeds it."""


def lower_bound(case: Case) -> float:
    """No valid plan for `case` has a lower `outage_cost`, whatever it transfers, sheds or joins."""
    if not case.loads:
        return 0.0
    mobile_min = min(
        (online_min(case, u) for u in case.units if is_unconnected(u)), default=math.inf
    )
    units_mw = sum(unit.rated_mw + MW_TOLERANCE for unit in case.units)
    case = without_unconnected(case)
    graph = _finest_sections(case)
    everywhere = _Reach(case, graph, ("remote", "manual"), mobile_min)
    grid_min = np.array(everywhere.live_min)
    demand = _demand(case, graph, everywhere)
    region = np.array(_components(graph, everywhere.may_clear, everywhere.may_cross))
    value = _Curves([load.value for load in case.loads])
    profile = _Curves([load.profile for load in case.loads])
    shortest_min = min(
        [case.settings.pickup_min, *(case.branches[w.branch].operate_min for w in graph.switches)]
    )
    crew_min = min((b.operate_min for b in case.branches if b.switch == "manual"), default=0)

    lost = lost_unswitched = offered = 0.0
    edges = _edges(
        case, demand, value.steps | profile.steps | {mobile_min}, (shortest_min, crew_min)
    )
    demand = _pooled(demand, region, (value, profile))
    crew_area = _crew_areas(case, graph)[demand.section]
    unswitched = np.isinf(_Reach(case, graph, ()).live_min)[demand.section]
    for begin, end in pairwise(edges):
        last = end - min(SAME_MOMENT_MIN, (end - begin) / 2)
        shape = profile.at(begin, demand.load)
        worth = demand.mw * shape * value.at(begin, demand.load) * (end - begin) / 60
        within = np.where(demand.earliest_min <= last, worth, 0)
        supply_mw = _supply_mw(case, graph, everywhere, region, begin, last)
        served = min(
            _by_supply(within, demand.least_mw * shape, region[demand.section], supply_mw),
            _knapsack(within, demand.operations, _slots(case, everywhere, shortest_min, last)),
            _by_crews(within, crew_area, case.crew_count * _fitting(last, crew_min)),
        )
        if last >= mobile_min:
            beyond = grid_min[demand.section] > last
            draw_mw = demand.least_mw * shape
            served = float(worth[~beyond].sum()) + _knapsack(
                worth[beyond], draw_mw[beyond], units_mw
            )
        offered += float(worth.sum())
        lost += float(worth.sum()) - served
        lost_unswitched += float(worth[unswitched].sum()) * (last < mobile_min)
    # A plan either switches at least once or leaves dark all that needs switching.
    least = max(lost, min(lost + case.settings.switching_cost, lost_unswitched))
    return max(0.0, least - _ROUNDING * offered)


def _finest_sections(case: Case) -> Sections:
    """Sections in which normal loops are not kept whole, since another's plan may open them."""
    graph = find_sections(case)
    if not graph.meshed_branches:
        return graph
    branches = tuple(
        b.model_copy(update={"normally_closed": False}) if row in graph.meshed_branches else b
        for row, b in enumerate(case.branches)
    )
    return find_sections(case.model_copy(update={"branches": branches}))


class _Reach:
    """The earliest minute at which each section can be live, using only some kinds of switch."""

    def __init__(
        self, case: Case, graph: Sections, kinds: Sequence[str], mobile_min: float = math.inf
    ) -> None:
        """From `mobile_min`, a mobile generator may make any switch ready to be closed."""
        self.graph, self.mobile_min = graph, mobile_min
        self.section_min, self.switch_min = _healthy_min(case, graph)
        self.may_clear = [minute < math.inf for minute in self.section_min]
        branches = [case.branches[switch.branch] for switch in graph.switches]
        self.operate_min = [b.operate_min if b.switch in kinds else math.inf for b in branches]
        section = graph.section_of_bus
        starts = [(i.bus, first_positive_min(i.delivery_mw)) for i in case.infeeds]
        starts += [
            (u.bus, 0 if u.running else case.settings.pickup_min + u.start_min)
            for u in case.units
            if u.black_start
        ]
        leaders = [(t, section[graph.bus_row[bus]]) for bus, t in starts if t is not None]
        self.leader_min = [minute for minute, _ in leaders]
        self.may_cross = [minute < math.inf for minute in self.switch_min]
        closed = [switch.closed for switch in graph.switches]
        self.group = group = _components(graph, [True] * len(graph.sections), closed)
        led = {group[s] for minute, s in leaders if minute == 0}
        self.live_at_start = [number in led for number in group]
        self.live_min = self._spread(leaders, self._clear_min(case))

    def _clear_min(self, case: Case) -> list[float]:
        """When each section can be free of faults and dead infeeds: its slowest cut is needed."""
        graph = self.graph
        clear = [0.0] * len(graph.sections)
        queue = [(-minute, n) for n, minute in enumerate(self.section_min) if minute]
        for infeed in case.infeeds:
            minute = first_positive_min(infeed.delivery_mw)
            home = graph.section_of_bus[graph.bus_row[infeed.bus]]
            queue.append((-math.inf if minute is None else -minute, home))
        for n, switch in enumerate(graph.switches):
            if switch.closed and switch.faulted:
                minutes = min(self.operate_min[n], self.switch_min[n])
                queue += [(-minutes, switch.from_section), (-minutes, switch.to_section)]
        heapq.heapify(queue)
        while queue:
            negated, here = heapq.heappop(queue)
            if -negated > clear[here]:
                clear[here] = -negated
                for n in graph.sections[here].switches:
                    if graph.switches[n].closed:
                        later = max(negated, -self.operate_min[n])
                        heapq.heappush(queue, (later, graph.switches[n].other(here)))
        return clear

    def _spread(self, leaders: list[tuple[float, int]], clear: list[float]) -> list[float]:
        graph = self.graph
        queue = [(max(minute, clear[s]), s) for minute, s in leaders]
        on = self.live_at_start
        sides = ((w.from_section, w.to_section) for w in graph.switches if not w.closed)
        border = {one if on[one] else other for one, other in sides if on[one] != on[other]}
        queue += [(0.0, section) for section in border]
        live = [0.0 if now and s not in border else math.inf for s, now in enumerate(on)]
        heapq.heapify(queue)
        while queue:
            minute, here = heapq.heappop(queue)
            if minute < live[here]:
                live[here] = minute
                for n in graph.sections[here].switches:
                    switch = graph.switches[n]
                    if self.switch_min[n] < math.inf:
                        there = switch.other(here)
                        closing_min = 0 if switch.closed else self.operate_min[n]
                        begins = max(min(minute, self.mobile_min), self.switch_min[n])
                        arrival = max(minute, begins + closing_min)
                        heapq.heappush(queue, (max(arrival, clear[there]), there))
        return live


def _healthy_min(case: Case, graph: Sections) -> tuple[list[float], list[float]]:
    """From when each section can be free of faults of its own, and each switch."""
    cleared = cleared_min(case)

    def latest(table: str, items: Iterable[Bus | Branch]) -> float:
        faults = (cleared.get((table, item.id), math.inf) for item in items if item.faulted)
        return max(faults, default=0.0)

    sections = [
        max(
            latest("buses", (case.buses[row] for row in section.buses)),
            latest("branches", (case.branches[row] for row in section.branches)),
        )
        if section.faulted
        else 0.0
        for section in graph.sections
    ]
    switches = [
        latest("branches", [case.branches[w.branch]]) if w.faulted else 0.0 for w in graph.switches
    ]
    return sections, switches


class _Curves:
    """One curve for each load, evaluated together."""

    def __init__(self, curves: Iterable[AnyCurve]) -> None:
        self.distinct: dict[AnyCurve, int] = {}
        self.place = np.array([self.distinct.setdefault(c, len(self.distinct)) for c in curves])
        self.stepped = {n: c for c, n in self.distinct.items() if isinstance(c, tuple)}
        self.values = np.array([value_at(curve, 0) for curve in self.distinct], dtype=float)
        self.steps = {minute for c in self.stepped.values() for minute in step_minutes(c)}

    def at(self, minute: float, loads: Rows) -> Floats:
        for n, curve in self.stepped.items():
            self.values[n] = value_at(curve, minute)
        values: Floats = self.values[self.place[loads]]
        return values


def _components(graph: Sections, within: Sequence[bool], crossed: Sequence[bool]) -> list[int]:
    links = (
        (w.from_section, w.to_section)
        for w, crosses in zip(graph.switches, crossed, strict=True)
        if crosses and within[w.from_section] and within[w.to_section]
    )
    return label_components(len(graph.sections), links)


def _demand(case: Case, graph: Sections, reach: _Reach) -> _Demand:
    loads, settings, table = case.loads, case.settings, compile_network(case).loads
    section, mw, stated_mw = np.array(graph.section_of_bus)[table.bus], table.mw, table.served_mw
    on_mw = np.where(np.array(reach.live_at_start)[section], np.minimum(stated_mw, mw), 0)
    off_mw = mw - on_mw
    least, controlled = np.minimum(1, table.cold.factor), ~table.automatic
    off_min = np.array(reach.live_min)[section] + controlled * settings.pickup_min

    pickups = controlled.astype(float)
    if settings.pickup_factor is not None:
        peaks = [peak(infeed.delivery_mw) for infeed in case.infeeds]
        rated_mw = np.maximum(peaks, operating_limits(case).delivery_floor_mw).sum()
        rated_mw += sum(unit.rated_mw for unit in case.units)
        steady = np.array([load.profile == 1 for load in loads])
        steps = steady * off_mw * least / (settings.pickup_factor * rated_mw + MW_TOLERANCE)
        off_min[(steps > 1) & np.array([load.control != "partial" for load in loads])] = math.inf
        pickups *= np.maximum(1, steps)

    group = np.array(reach.group)
    sources = [i.bus for i in case.infeeds] + [u.bus for u in case.units if u.black_start]
    led = group[[graph.section_of_bus[graph.bus_row[bus]] for bus in sources]]
    closes = ~np.isin(group[section], led) / np.bincount(group[section])[group[section]]

    none, both_mw = np.zeros(len(loads)), np.concatenate([on_mw, off_mw])
    return _Demand(
        mw=both_mw,
        least_mw=both_mw * np.tile(least, 2),
        load=np.tile(np.arange(len(loads)), 2),
        section=np.tile(section, 2),
        earliest_min=np.concatenate([none, off_min]),
        operations=np.concatenate([none, pickups + closes]),
    )


def _pooled(demand: _Demand, region: Rows, curves: Iterable[_Curves]) -> _Demand:
    """Most load is on, and items of it that no limit can tell apart count as one."""
    rows = demand.mw.nonzero()[0]
    on = rows < len(demand.mw) // 2
    traits = (
        np.where(on, -1, rows),
        region[demand.section[rows]],
        (demand.least_mw[rows] / demand.mw[rows]).round(12),
        *(column.place[demand.load[rows]] for column in curves),
    )
    first: dict[tuple[float, ...], int] = {}
    keys = zip(*(trait.tolist() for trait in traits), strict=True)
    pool = np.fromiter(map(first.setdefault, keys, rows.tolist()), np.intp, len(rows))
    kept, size = np.array(list(first.values()) or [0]), len(demand.mw)
    mw, least_mw = (sum_by(pool, sizes[rows], size)[kept] for sizes in (demand.mw, demand.least_mw))
    same = demand.load, demand.section, demand.earliest_min, demand.operations
    return _Demand(mw, least_mw, *(column[kept] for column in same))


def _crew_areas(case: Case, graph: Sections) -> Rows:
    """By section, a number for each area that needs a crew's operation of its own; else -1."""
    reach = _Reach(case, graph, ("remote",))
    manual = (np.isinf(reach.live_min) & np.array(reach.may_clear)).tolist()
    return np.where(manual, _components(graph, manual, reach.may_cross), -1)


def _edges(case: Case, demand: _Demand, steps: set[float], paces: Iterable[float]) -> list[float]:
    """Where stretches meet. Every curve is constant within one."""
    horizon = case.settings.horizon_min
    curves = [i.delivery_mw for i in case.infeeds] + [u.available_mw for u in case.units]
    forced = {0, horizon, *steps, *(minute for curve in curves for minute in step_minutes(curve))}
    useful = {*np.unique(demand.earliest_min).tolist()}
    useful |= {k * pace for pace in paces for k in range(_STRETCHES // 2)}
    useful |= {horizon * k / 10 for k in range(10)}
    chosen = sorted(minute for minute in useful if minute < horizon)
    thinned = chosen[:: max(1, len(chosen) // _STRETCHES)]
    return sorted(minute for minute in {*forced, *thinned} if minute <= horizon)


def _supply_mw(
    case: Case, graph: Sections, reach: _Reach, region: Rows, begin: float, last: float
) -> dict[int, float]:
    """The most demand that each region's sources can carry at any moment of a stretch."""
    supply: dict[int, float] = {}

    def add(bus: str, mw: float) -> None:
        home = graph.section_of_bus[graph.bus_row[bus]]
        if reach.live_min[home] <= last:
            usable_mw = (1 - case.settings.reserve_factor) * mw
            supply[int(region[home])] = supply.get(int(region[home]), MW_TOLERANCE) + usable_mw

    floors = operating_limits(case).delivery_floor_mw
    for infeed, floor_mw in zip(case.infeeds, floors, strict=True):
        add(infeed.bus, max(floor_mw, value_at(infeed.delivery_mw, begin)))
    for unit in case.units:
        live_min = reach.live_min[graph.section_of_bus[graph.bus_row[unit.bus]]]
        start_min = (0 if unit.black_start else live_min) + case.settings.pickup_min
        add(unit.bus, _unit_mw(unit, start_min + unit.start_min, begin, last))
    return supply


def _unit_mw(unit: Unit, since_min: float, begin: float, last: float) -> float:
    most_mw = unit.rated_mw
    if unit.available_mw is not None:
        most_mw = min(most_mw, value_at(unit.available_mw, begin))
    if unit.running:
        return most_mw
    if last < since_min:
        return 0
    return min(most_mw, (unit.ramp_mw_per_min or math.inf) * (last - since_min + SAME_MOMENT_MIN))


def _fitting(minutes: float, each_min: float) -> float:
    """How many operations of `each_min` can end within `minutes`, one after another."""
    return max(0, math.floor(minutes / each_min + 1e-9)) if each_min else 1e18


def _slots(case: Case, reach: _Reach, shortest_min: float, last: float) -> float:
    """How many operations can have ended on live islands, of which each leader has at most one.

    With more than one at a time, an open could move work in hand from one island to another.
    """
    if case.settings.operations_per_island > 1:
        return math.inf
    return sum(_fitting(last - minute, shortest_min) for minute in reach.leader_min)


def _knapsack(worth: Floats, weight: Floats, room: float) -> float:
    """The most worth that fits in `room`, if items may be divided."""
    wanted = (worth > 0) & (weight > 0)
    if weight[wanted].sum() <= room:
        return float(worth.sum())
    order = np.argsort(-worth[wanted] / weight[wanted])
    filled, gained = (np.append(0, np.cumsum(x[wanted][order])) for x in (weight, worth))
    return float(worth[~wanted].sum() + np.interp(room, filled, gained))


def _by_supply(worth: Floats, draw_mw: Floats, region: Rows, supply_mw: dict[int, float]) -> float:
    served = float(worth.sum())
    needed_mw = np.bincount(region, draw_mw * (worth > 0))
    for number in np.flatnonzero(needed_mw).tolist():
        if needed_mw[number] > (room := supply_mw.get(number, 0)):
            here = region == number
            served -= float(worth[here].sum()) - _knapsack(worth[here], draw_mw[here], room)
    return served


def _by_crews(worth: Floats, area: Rows, operations: float) -> float:
    """All that needs no crew, and the best areas, one for each of the crews' operations."""
    totals = np.bincount(area + 1, worth)
    best = np.sort(totals[1:])[::-1][: int(min(operations, len(totals)))]
    return float(totals[0] + best.sum())
