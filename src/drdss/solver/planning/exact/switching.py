"""Constraints of the exact model on what may be operated, and when (rules 1 to 5)."""

from collections import defaultdict
from dataclasses import replace
from itertools import product

import pyomo.environ as pyo

from drdss.solver.grid.refusals import may_finish_starting
from drdss.solver.planning.exact.clock import Series, rise
from drdss.solver.planning.exact.decisions import Decisions, Job
from drdss.solver.planning.exact.highs import Expression, require


def feed_from_live_sections(d: Decisions) -> None:
    """A close begins at a live section, and not at one that is itself fed through that switch."""
    family = d.model.feed_from_live = pyo.ConstraintList()
    for (feed, island), fed in d.fed.items():
        back = replace(feed, source=feed.section, section=feed.source)
        for period in d.clock.periods:
            begin = d.clock.last(period) - feed.ticks
            source = d.clock.by(d.live[feed.source, island], begin)
            if (back, island) in d.fed:
                source = source - d.clock.by(d.fed[back, island], begin)
            if not isinstance(fed[period], int):
                require(family, fed[period] <= source)


def keep_trees(d: Decisions) -> None:
    """Each section is fed once, by a path that leads back to its island's seed."""
    family = d.model.trees = pyo.ConstraintList()
    dark = d.scope.dark
    for section in dark:
        require(family, d.is_live(section, -1) <= 1)
    if all(feed.ticks for feed, _ in d.fed) and all(map(d.clock.is_fine, d.clock.periods)):
        return  # Every close takes time, so no ring can feed itself.
    # Each fed section uses up one token, and tokens come only from seeds.
    d.model.tokens = pyo.VarList(domain=pyo.NonNegativeReals)
    balance: dict[tuple[int, int], list[Expression]] = defaultdict(list)
    for (feed, island), fed in d.fed.items():
        tokens = d.model.tokens.add()
        require(family, tokens <= len(dark) * fed[-1])
        balance[feed.section, island].append(tokens - fed[-1])
        balance[feed.source, island].append(-tokens)
    for (section, island), terms in balance.items():
        if section not in d.scope.islands[island].seed:
            require(family, sum(terms) == 0)


def isolate(d: Decisions) -> None:
    """A closed switch is opened before either end comes live, unless one end feeds the other."""
    family = d.model.isolate = pyo.ConstraintList()
    for number, opened in d.opened.items():
        switch = d.scope.graph.switches[number]
        ways = [(feed, fed) for (feed, _), fed in d.fed.items() if feed.switch == number]
        kept = [fed for feed, fed in ways if not feed.ticks]
        again = [(feed.ticks, fed) for feed, fed in ways if feed.ticks]
        require(family, opened[-1] + sum(fed[-1] for fed in kept) <= 1)
        for period in d.clock.periods:
            settled = opened[period] + sum(fed[period] for fed in kept)
            for end in {switch.from_section, switch.to_section}:
                require(family, d.is_live(end, period) <= settled)
            if again:
                before = d.clock.by(opened, d.clock.last(period) - again[0][0])
                require(family, sum(fed[period] for _, fed in again) <= before)


def isolate_before_deliveries(d: Decisions) -> None:
    """An infeed that comes live between two ticks finds its opens done, not under way."""
    family = d.model.isolate_before_deliveries = pyo.ConstraintList()
    for island in d.scope.islands:
        tick = d.clock.ticks(island.live_min or 0)
        if island.live_min and d.clock.minute(tick) > island.live_min:
            for number, opened in d.opened.items():
                end = d.scope.graph.switches[number].from_section
                if d.scope.group[end] == d.scope.group[min(island.seed)]:
                    require(family, rise(opened, d.clock.period_of(tick)) <= 0)


def confirm_isolation(d: Decisions) -> None:
    """Where that is the practice, the opens around what a close feeds end before it begins."""
    family = d.model.confirm_isolation = pyo.ConstraintList()
    if not d.scope.case.settings.confirm_isolation:
        return
    closing = _closes_by_group(d)
    for number, opened in d.opened.items():
        switch = d.scope.graph.switches[number]
        kept = [fed for (feed, _), fed in d.fed.items() if feed.switch == number and not feed.ticks]
        kinds = closing[d.scope.group[switch.from_section]]
        for end, k in product({switch.from_section, switch.to_section}, d.clock.periods):
            for ticks, ending in kinds.items():
                ready = d.clock.by(opened, d.clock.last(k) - ticks) + sum(fed[k] for fed in kept)
                if ticks == min(kinds):
                    require(family, d.is_live(end, k) <= ready)
                elif d.clock.is_fine(k) and k:
                    comes_live = d.is_live(end, k) - d.is_live(end, k - 1)
                    require(family, comes_live + ending[k] - 1 <= ready)


def _closes_by_group(d: Decisions) -> dict[int, dict[int, Series]]:
    """For each group and each time that a close into it takes, whether one ends in each period.

    A group with a source of its own can come live with no close, which counts as taking no time.
    """
    closing: dict[int, dict[int, Series]] = defaultdict(dict)
    for island in d.scope.islands:
        closing[d.scope.group[min(island.seed)]][0] = ()
    for (feed, _), fed in sorted(d.fed.items(), key=lambda item: item[0][0].ticks):
        kinds = closing[d.scope.group[feed.section]]
        if feed.ticks and feed.ticks == min(kinds, default=feed.ticks):
            kinds[feed.ticks] = ()
        elif feed.ticks:
            if feed.ticks not in kinds:
                kinds[feed.ticks] = [d.model.share.add() for _ in d.clock.periods]
            for period, ending in enumerate(kinds[feed.ticks]):
                require(d.model.confirm_isolation, ending >= rise(fed, period))
    return closing


def operate_on_live_buses(d: Decisions) -> None:
    """A pick-up or a start needs a live bus, and a partial load rises only by a pick-up."""
    family = d.model.live_buses = pyo.ConstraintList()
    case = d.scope.case
    for job in d.jobs:
        if job.island is None or job.action == "close":
            continue
        table, states = (case.units, d.started) if job.action == "start" else (case.loads, d.served)
        live = d.live[d.scope.section_of(table[job.row].bus), job.island]
        state = states[job.row, job.island]
        for period in d.clock.periods:
            bus_live = d.clock.by(live, d.clock.last(period) - job.ticks)
            require(family, state[period] <= bus_live)
            if state is not job.done:
                require(family, rise(state, period) <= rise(job.done, period))
                require(family, _under_way(d, job, period) <= 1)


def start_within_windows(d: Decisions) -> None:
    """A unit starts once, ending before the hot window closes or after the cold one opens."""
    family = d.model.start_windows = pyo.ConstraintList()
    for unit_row in sorted({row for row, _ in d.started}):
        starts = [started[-1] for (row, _), started in d.started.items() if row == unit_row]
        require(family, sum(starts) <= 1)
    for (row, _), started in d.started.items():
        unit = d.scope.case.units[row]
        for period in d.clock.periods:
            ticks = d.clock.firsts[period], d.clock.last(period)
            if not any(may_finish_starting(unit, d.clock.minute(tick)) for tick in ticks):
                require(family, rise(started, period) <= 0)


def share_slots_and_crews(d: Decisions) -> None:
    """Only so many operations are under way on each island, and on manual switches."""
    family = d.model.slots = pyo.ConstraintList()
    case = d.scope.case
    places = [None, *range(len(d.scope.islands))]
    pools = [
        ([job for job in d.jobs if job.island == place], case.settings.operations_per_island)
        for place in places
    ]
    switchings = (job for job in d.jobs if job.action in ("open", "close"))
    manual = [job for job in switchings if case.branches[job.row].switch == "manual"]
    for jobs, most in [*pools, (manual, case.settings.crews)]:
        if len(jobs) > most:
            for period in d.clock.periods:
                require(family, sum(_under_way(d, job, period) for job in jobs) <= most)


def _under_way(d: Decisions, job: Job, period: int) -> Expression:
    """Whether a job is under way at the last tick of a period."""
    return d.clock.surely_by(job.done, d.clock.last(period) + job.ticks) - job.done[period]
