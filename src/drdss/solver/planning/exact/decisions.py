"""The exact model's variables.

Each is a series that says whether something has happened by each period, and so only rises. That
form gives a far tighter linear relaxation than a variable for each moment of acting.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import pyomo.environ as pyo

from drdss.solver.planning.exact.clock import Clock, Series
from drdss.solver.planning.exact.highs import Expression
from drdss.solver.planning.exact.scope import Feed, Scope, too_large

_MOST_VARIABLES = 30_000


@dataclass(frozen=True, slots=True)
class Job:
    """An operation that the model may order. `done` counts how often it has ended."""

    action: str
    row: int
    ticks: int
    island: int | None
    """Where it takes a slot; null for dead equipment."""
    done: Series


@dataclass(slots=True)
class Decisions:
    """A Pyomo model and its series. The second part of a key is the island's number."""

    scope: Scope
    clock: Clock
    model: pyo.ConcreteModel
    fed: dict[tuple[Feed, int], Series] = field(default_factory=dict)
    live: dict[tuple[int, int], Series] = field(default_factory=dict)
    """By section. These are sums of `fed`."""
    opened: dict[int, Series] = field(default_factory=dict)
    """By switch."""
    served: dict[tuple[int, int], Series] = field(default_factory=dict)
    """By load: the share of what was off at minute 0 that is on."""
    started: dict[tuple[int, int], Series] = field(default_factory=dict)
    """By unit that is not running at minute 0."""
    jobs: list[Job] = field(default_factory=list)
    output_mw: dict[int, list[Expression]] = field(default_factory=dict)
    """By unit whose output the model sets, for each period. Only with the network's flow."""

    def series(self, first_tick: int, whole: bool = True) -> Series:
        """A new series, which is 0 before `first_tick`."""
        clock, model = self.clock, self.model
        if len(model.whole) + len(model.share) > _MOST_VARIABLES:
            raise too_large(f"it needs over {_MOST_VARIABLES:,} variables")
        pool = model.whole if whole else model.share
        levels: list[Expression] = []
        for period in clock.periods:
            levels.append(pool.add() if clock.last(period) >= first_tick else 0)
            if period and clock.last(period - 1) >= first_tick:
                model.rising.add(levels[-2] <= levels[-1])
        return levels

    def islands_of(self, section: int) -> Iterator[tuple[int, int]]:
        """The islands that can reach a section, each with the first tick at which it can."""
        for island, earliest in enumerate(self.scope.earliest):
            if section in earliest:
                yield island, earliest[section]

    def is_live(self, section: int, period: int) -> Expression:
        return sum(self.live[section, island][period] for island, _ in self.islands_of(section))

    def on_mw(self, load: int) -> float:
        """What is on at minute 0, and stays on."""
        return float(self.scope.loads.served_mw[load])

    def off_since_min(self, load: int) -> float:
        return float(self.scope.loads.off_since_min[load])

    def off_mw(self, load: int) -> float:
        return self.scope.case.loads[load].mw - self.on_mw(load)

    def is_running(self, unit: int) -> bool:
        row = self.scope.case.units[unit]
        return row.running and self.scope.section_of(row.bus) in self.scope.live_at_start

    def online(self, unit: int, island: int, period: int) -> Expression:
        row, tick = self.scope.case.units[unit], self.clock.last(period)
        if (unit, island) not in self.started:
            return int(tick >= self.clock.ticks(row.online_from_min or 0))
        return self.clock.by(self.started[unit, island], tick - self.clock.ticks(row.start_min))


def declare(scope: Scope, clock: Clock) -> Decisions:
    """Every variable, and the operations that they stand for."""
    model = pyo.ConcreteModel()
    model.whole = pyo.VarList(domain=pyo.Binary)
    model.share = pyo.VarList(bounds=(0, 1))
    model.rising = pyo.ConstraintList()
    decisions = Decisions(scope, clock, model)
    for add in (_add_opens, _add_starts, _add_feeds, _add_live, _add_loads):
        add(decisions)
    return decisions


def _add_opens(d: Decisions) -> None:
    graph, dark = d.scope.graph, set(d.scope.dark)
    for number, switch in enumerate(graph.switches):
        if switch.closed and not dark.isdisjoint((switch.from_section, switch.to_section)):
            ticks = d.clock.duration(d.scope.case.branches[switch.branch].operate_min)
            d.opened[number] = d.series(ticks)
            d.jobs.append(Job("open", switch.branch, ticks, None, d.opened[number]))


def _add_starts(d: Decisions) -> None:
    ticks = d.clock.duration(d.scope.case.settings.pickup_min)
    for row, unit in enumerate(d.scope.case.units):
        if d.is_running(row):
            continue
        for island, earliest in d.islands_of(d.scope.section_of(unit.bus)):
            leads = d.scope.islands[island].leading_unit == row
            done = d.started[row, island] = d.series(ticks + (0 if leads else earliest))
            d.jobs.append(Job("start", row, ticks, None if leads else island, done))


def _add_feeds(d: Decisions) -> None:
    for island, earliest in enumerate(d.scope.earliest):
        for feed in d.scope.feeds:
            reached = feed.source in earliest and feed.section in earliest
            if reached and feed.section not in d.scope.islands[island].seed:
                done = d.fed[feed, island] = d.series(earliest[feed.source] + feed.ticks)
                if feed.ticks:
                    branch = d.scope.graph.switches[feed.switch].branch
                    d.jobs.append(Job("close", branch, feed.ticks, island, done))


def _add_live(d: Decisions) -> None:
    periods = d.clock.periods
    ways: dict[tuple[int, int], list[Series]] = {}
    for (feed, number), series in d.fed.items():
        ways.setdefault((feed.section, number), []).append(series)
    for number, island in enumerate(d.scope.islands):
        for section, first in d.scope.earliest[number].items():
            if section not in island.seed:
                levels = [sum(way[k] for way in ways[section, number]) for k in periods]
            elif island.live_min is None and island.leading_unit is not None:
                levels = [d.online(island.leading_unit, number, k) for k in periods]
            else:
                levels = [int(d.clock.last(k) >= first) for k in periods]
            d.live[section, number] = levels


def _add_loads(d: Decisions) -> None:
    ticks = d.clock.duration(d.scope.case.settings.pickup_min)
    for row, load in enumerate(d.scope.case.loads):
        section = d.scope.section_of(load.bus)
        stuck = {
            "none": section in d.scope.live_at_start,
            "block": d.on_mw(row) > 0,
            "partial": False,
        }
        if d.off_mw(row) <= 0 or stuck[load.control]:
            continue
        for island, earliest in d.islands_of(section):
            if load.control == "none":
                d.served[row, island] = d.live[section, island]
                continue
            whole = load.control == "block"
            served = d.served[row, island] = d.series(earliest + ticks, whole)
            done = served if whole else _count(d, earliest + ticks)
            d.jobs.append(Job("pick_up", row, ticks, island, done))


def _count(d: Decisions, first_tick: int) -> Series:
    """A series that may rise by one in every period, as a partial load comes on in steps."""
    total: Expression = 0
    levels = []
    for period in d.clock.periods:
        if d.clock.last(period) >= first_tick:
            total = sum([total, d.model.whole.add()])
        levels.append(total)
    return levels
