"""Spare power allocated to load in order of value, within supply, ratings and voltage."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from math import ceil

from drdss.solver.model.case import Unit
from drdss.solver.planning.estimate.demand import NEGLIGIBLE_MW, Demand
from drdss.solver.planning.estimate.forest import DEAD, Forest
from drdss.solver.planning.estimate.reach import Arrival, Reach, find_reach
from drdss.solver.planning.estimate.supply import earliest_start_min

ROUNDS = 4
"""Times that load which did not fit looks for another path."""
WHOLE = 1 - 1e-9


@dataclass(slots=True)
class Allocation:
    """What some islands could restore within their scope."""

    forest: Forest
    """With every allocated path attached and loaded."""
    scope: Reach
    barred: frozenset[int]
    """Links that it was not allowed to use."""
    income: dict[int, float]
    """By island."""
    busy_min: dict[int, float]
    """By island, when its operations so far are done; empty if they are not taken to queue."""
    wanted: float = 0.0
    """The income if supply and network set no limit."""
    section_income: dict[int, float] = field(default_factory=dict)
    served: dict[Demand, float] = field(default_factory=dict)
    """The share of each demand that gets supply at some time."""
    rerouted: set[int] = field(default_factory=set)
    """Sections that are fed otherwise than by their quickest path."""
    short: set[int] = field(default_factory=set)
    """Islands that refused load for want of supply."""
    cramped: list[tuple[Demand, int]] = field(default_factory=list)
    """Demands that met a rating or voltage limit, each with the bottleneck."""
    demands: list[Demand] = field(default_factory=list)
    """All in scope, most valuable first."""

    @property
    def shortfall(self) -> float:
        """J of equation 13."""
        shortfall = self.wanted - sum(self.income.values())
        return shortfall if shortfall > 1e-9 * self.wanted else 0.0


def allocate(
    forest: Forest,
    islands: Collection[int],
    area: Collection[int],
    barred: Iterable[int] = (),
    *,
    queued: bool = False,
) -> Allocation:
    """Let `islands` restore what they can of their own load and of the dead `area`.

    With several islands each load is given once, to the first that can serve it. If `queued`, and
    an island has one operation under way at a time, each load also waits for those before it.
    """
    closed_off = set(barred)
    reach = find_reach(forest, islands, area, closed_off)
    queued = queued and forest.graph.case.settings.operations_per_island == 1
    busy_min = {i: forest.ready_min[forest.leaders[i].section] for i in islands if queued}
    income = dict.fromkeys(islands, 0.0)
    result = Allocation(forest.copy(islands), reach, frozenset(closed_off), income, busy_min)
    _list_demands(result)
    _start_units(result)
    waiting = result.demands
    for remaining in reversed(range(ROUNDS)):
        refused: set[int] = set()
        links_before, short_before = len(closed_off), len(result.short)
        for demand in waiting:
            _serve(result, demand, reach, refused, closed_off)
        waiting = [d for d in waiting if result.forest.island[d.section] == DEAD]
        able = [island for island in islands if island not in result.short]
        changed = len(closed_off) > links_before or len(result.short) > short_before
        if not (remaining and waiting and able and changed):
            break
        reach = find_reach(result.forest, able, area, closed_off)
    return result


def _list_demands(result: Allocation) -> None:
    forest, graph = result.forest, result.forest.graph
    settings = graph.case.settings
    minutes = {section: arrival.minute for section, arrival in result.scope.items()}
    for island in result.income:
        root = forest.leaders[island].section
        if own := graph.uncontrolled[root]:  # It comes on with a source that is not yet live.
            income = own.worth.between(forest.ready_min[root], settings.horizon_min)
            result.income[island] += income
            result.wanted += income
        minutes |= {s: forest.ready_min[s] for s in forest.members[island] if graph.controlled[s]}
    for section, minute in minutes.items():
        if section in result.scope and (own := graph.uncontrolled[section]):
            result.demands.append(own)
            result.wanted += own.worth.between(minute, settings.horizon_min)
        for demand in graph.controlled[section]:
            result.demands.append(demand)
            result.wanted += demand.worth.between(
                minute + settings.pickup_min, settings.horizon_min
            )
    # Rounded, so that equal values keep the order in which they are reached.
    result.demands.sort(key=lambda demand: -round(demand.value_per_mw_min, 9))


def _start_units(result: Allocation) -> None:
    """An island that cannot supply its whole scope starts the units in it, nearest first."""
    forest, graph = result.forest, result.forest.graph
    if not graph.case.units:
        return
    wanted_mw = sum(demand.mw for demand in result.demands)
    sections = [s for island in result.income for s in forest.members[island]]
    for section in (*sections, *result.scope):
        for row in graph.sections.sections[section].units:
            unit = graph.case.units[row]
            fed = forest.island[section] != DEAD
            island = forest.island[section] if fed else result.scope[section].island
            spare = forest.spare[island]
            if unit is forest.leaders[island].source or (unit.running and graph.live[section]):
                continue
            if min(spare.mw) >= wanted_mw or unit.start_mw > min(spare.pickup_mw, spare.most(0)):
                continue
            if (bare := _energise(result, section, result.scope, set(), set())) is not None:
                _start(result, unit, section, bare)


def _start(result: Allocation, unit: Unit, section: int, bare: list[Arrival]) -> None:
    forest = result.forest
    island, pickup_min = forest.island[section], forest.graph.case.settings.pickup_min
    spare = forest.spare[island]
    ready_min = max(forest.ready_min[section], _switched_min(result, island, bare)) + pickup_min
    started_min = earliest_start_min(unit, spare.earliest(unit.start_mw, ready_min))
    if (online_min := started_min + unit.start_min) >= spare.edges[-1]:
        for arrival in bare:
            forest.detach(arrival.section)
        return
    spare.add(-unit.start_mw, started_min, online_min)
    spare.add_unit(unit, online_min)
    if result.busy_min:
        result.busy_min[island] = ready_min


def _switched_min(result: Allocation, island: int, bare: list[Arrival]) -> float:
    """When the closes along `bare` are done, if they queue behind the island's other work."""
    if not result.busy_min:
        return 0.0
    links, closed = result.forest.graph.links, result.forest.closed
    return result.busy_min[island] + sum(
        links[a.link].operate_min for a in bare if not closed[a.link]
    )


def _serve(
    result: Allocation, demand: Demand, reach: Reach, refused: set[int], barred: set[int]
) -> None:
    bare = _energise(result, demand.section, reach, refused, barred)
    if bare is None or demand.load is None:
        return
    forest = result.forest
    start_min = forest.ready_min[demand.section] + forest.graph.case.settings.pickup_min
    if _grant(result, demand, start_min, bare, barred) is None:
        for arrival in bare:
            forest.detach(arrival.section)


def _energise(
    result: Allocation, section: int, reach: Reach, refused: set[int], barred: set[int]
) -> list[Arrival] | None:
    """Feed a section, and the uncontrolled load on the way as far as that fits.

    Returns the end of the path that carries nothing yet; None if the section stays dead.
    """
    forest, path = result.forest, []
    while forest.island[section] == DEAD:
        if section in refused or section not in reach:
            return None
        path.append(reach[section])
        section = reach[section].parent
    if path and forest.spare[forest.island[section]].most(0) <= NEGLIGIBLE_MW:
        result.short.add(forest.island[section])
        return None
    bare: list[Arrival] = []
    for arrival in reversed(path):
        section = arrival.section
        ready_min = max(arrival.minute, forest.ready_min[arrival.parent])
        forest.attach(section, arrival.link, arrival.parent, ready_min)
        bare.append(arrival)
        if arrival is not result.scope.get(section):
            result.rerouted.add(section)
        if demand := forest.graph.uncontrolled[section]:
            on_min = _grant(result, demand, ready_min, bare, barred)
            if on_min is None:
                refused.add(section)
                for unused in bare:
                    forest.detach(unused.section)
                return None
            forest.ready_min[section], bare = on_min, []
    return bare


def _grant(
    result: Allocation, demand: Demand, start_min: float, bare: list[Arrival], barred: set[int]
) -> float | None:
    """Give a fed demand what fits. Returns the minute at which it comes on, if it does."""
    forest, section = result.forest, demand.section
    island = forest.island[section]
    spare = forest.spare[island]
    least = 1e-6 if demand.partial else WHOLE
    share = min(spare.mvar / demand.mvar, 1.0) if demand.mvar > 0 else 1.0
    pickup_min = forest.graph.case.settings.pickup_min if demand.load is not None else 0.0
    if result.busy_min:
        start_min = max(start_min, _switched_min(result, island, bare) + pickup_min)
    on_min = spare.earliest(demand.mw * least, start_min)
    too_large = not demand.partial and demand.mw * demand.cold_factor > spare.pickup_mw
    if too_large or share < least or on_min >= spare.edges[-1]:
        result.short.add(island)
        return None

    draw = complex(demand.mw, demand.mvar) * demand.cold_factor
    room = forest.room(section, draw, share)
    if room < share * WHOLE:
        result.cramped.append((demand, forest.bottleneck(section, draw)))
    if room < least:
        barred.update(arrival.link for arrival in bare[:1])
        return None
    income, share = spare.serve(demand, start_min, room)
    if on_min > start_min or share < room * WHOLE:
        result.short.add(island)
    if result.busy_min:
        pick_ups = max(ceil(draw.real * share / spare.pickup_mw), 1) if demand.partial else 1
        result.busy_min[island] = _switched_min(result, island, bare) + pick_ups * pickup_min
    forest.load(section, draw * share)
    result.served[demand] = share
    result.income[island] += income
    result.section_income[section] = result.section_income.get(section, 0.0) + income
    return on_min
