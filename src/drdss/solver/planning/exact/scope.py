"""What the exact model has to decide for a case: which island takes which section, and how."""

import heapq
import math
from collections.abc import Iterable
from dataclasses import dataclass

from drdss.solver.grid.load_state import LoadState
from drdss.solver.grid.network import compile_network
from drdss.solver.grid.sections import Sections, find_sections, label_components
from drdss.solver.grid.state import GridState
from drdss.solver.model.case import Case
from drdss.solver.model.curves import first_positive_min, step_minutes, value_at
from drdss.solver.model.errors import InputError, InputFault
from drdss.solver.planning.exact.clock import Clock, choose_tick

_MOST_DARK_SECTIONS = 60
# A horizon of no more ticks than this has every tick from the start.
_SHORT_HORIZON = 48


@dataclass(frozen=True, slots=True)
class Island:
    """An island that is live at minute 0, or that an infeed or a black start can begin later."""

    seed: frozenset[int]
    """The sections that it begins with."""
    live_min: float | None
    """When they come live. Null for a black start, which the model decides."""
    infeeds: tuple[int, ...] = ()
    leading_unit: int | None = None


@dataclass(frozen=True, slots=True)
class Feed:
    """One way for a dark section to come live: through a switch, from its neighbour."""

    switch: int
    source: int
    section: int
    ticks: int
    """What the close takes; 0 if the switch is closed already and is left so."""


@dataclass(frozen=True, slots=True)
class Scope:
    """A case as the exact model sees it."""

    case: Case
    graph: Sections
    clock: Clock
    """The periods to try first."""
    islands: tuple[Island, ...]
    feeds: tuple[Feed, ...]
    earliest: tuple[dict[int, int], ...]
    """For each island, the first tick at which each section that it can reach may be live."""
    live_at_start: frozenset[int]
    group: tuple[int, ...]
    """By section, a number shared by those that closed switches join at minute 0."""
    rounds_time: bool
    loads: LoadState
    """At minute 0."""

    def section_of(self, bus: str) -> int:
        return self.graph.section_of_bus[self.graph.bus_row[bus]]

    @property
    def dark(self) -> list[int]:
        """Sections that are dead at minute 0 and can come live."""
        return sorted({s for reach in self.earliest for s in reach} - self.live_at_start)


def refusal(cause: str, table: str | None = None, id: str | None = None) -> InputError:
    return InputError([InputFault(cause=f"{cause}; use the method `full`", table=table, id=id)])


def too_large(detail: str) -> InputError:
    return refusal(f"the case is too large for the exact method: {detail}")


def find_scope(case: Case) -> Scope:
    """Raises InputError for a case that the model cannot hold."""
    if case.has_field_work:
        raise refusal("the exact method cannot plan named crews, repairs or mobile generators")
    graph = find_sections(case)
    closed = ((w.from_section, w.to_section) for w in graph.switches if w.closed)
    group = label_components(len(graph.sections), closed)
    islands = _islands(case, graph, group)
    live = frozenset(s for island in islands if island.live_min == 0 for s in island.seed)
    _refuse_live_faults(case, graph, live)

    durations = [case.branches[w.branch].operate_min for w in graph.switches]
    if any(x.control != "none" for x in case.loads) or case.units or not durations:
        durations.append(case.settings.pickup_min)
    others = [*_event_minutes(case), *(unit.start_min for unit in case.units)]
    others += [x.cold_load.minutes for x in case.loads if x.cold_load]
    clock = Clock(choose_tick(durations, others), case.settings.horizon_min)
    rounds = 0 in durations or any(
        not math.isclose(clock.minute(clock.ticks(t)), t) for t in (*durations, *others)
    )

    feeds = _feeds(case, graph, live, clock)
    earliest = tuple(_earliest(case, island, feeds, clock) for island in islands)
    dark = {s for reach in earliest for s in reach} - live
    if len(dark) > _MOST_DARK_SECTIONS:
        raise too_large(
            f"{len(dark)} dark sections can be restored, and it takes {_MOST_DARK_SECTIONS}"
        )
    clock = _first_periods(case, graph, clock, dark)
    loads = GridState(compile_network(case)).loads
    return Scope(case, graph, clock, islands, feeds, earliest, live, tuple(group), rounds, loads)


def _islands(case: Case, graph: Sections, group: list[int]) -> tuple[Island, ...]:
    home = {bus: graph.section_of_bus[row] for bus, row in graph.bus_row.items()}
    horizon_min = case.settings.horizon_min
    seeds: dict[tuple[frozenset[int], float], list[int]] = {}

    def joined_to(bus: str) -> frozenset[int]:
        return frozenset(s for s, number in enumerate(group) if number == group[home[bus]])

    for row, infeed in enumerate(case.infeeds):
        live_min = first_positive_min(infeed.delivery_mw)
        if live_min is None or live_min >= horizon_min:
            continue
        later = (t for t in step_minutes(infeed.delivery_mw) if live_min < t < horizon_min)
        if any(value_at(infeed.delivery_mw, minute) == 0 for minute in later):
            raise refusal(
                "the exact method cannot plan for a delivery that stops", "infeeds", infeed.id
            )
        seed = frozenset({home[infeed.bus]}) if live_min else joined_to(infeed.bus)
        seeds.setdefault((seed, live_min), []).append(row)
    islands = [Island(seed, minute, tuple(rows)) for (seed, minute), rows in seeds.items()]

    formers = [row for row, unit in enumerate(case.units) if unit.black_start]
    for row in sorted(formers, key=lambda n: (not case.units[n].running, -case.units[n].rated_mw)):
        unit = case.units[row]
        section = graph.sections[home[unit.bus]]
        if any(home[unit.bus] in island.seed for island in islands if island.live_min == 0):
            continue
        if unit.running and (unit.online_from_min or 0) > 0:
            raise refusal("the exact method cannot plan a black start under way", "units", unit.id)
        if unit.running:
            islands.append(Island(joined_to(unit.bus), 0, leading_unit=row))
        elif not (section.faulted or section.infeeds):
            islands.append(Island(frozenset({home[unit.bus]}), None, leading_unit=row))
    return tuple(islands)


def _refuse_live_faults(case: Case, graph: Sections, live: frozenset[int]) -> None:
    if any(graph.sections[s].faulted for s in live) or any(
        w.closed and w.faulted and w.from_section in live for w in graph.switches
    ):
        raise refusal("a fault is live at minute 0, and the exact method opens no live switch")


def _feeds(case: Case, graph: Sections, live: frozenset[int], clock: Clock) -> tuple[Feed, ...]:
    feeds = []
    for number, switch in enumerate(graph.switches):
        ticks = clock.duration(case.branches[switch.branch].operate_min)
        for section in (switch.from_section, switch.to_section):
            source, target = switch.other(section), graph.sections[section]
            barred = switch.faulted or target.faulted or target.infeeds or section in live
            if not barred and source != section:
                ways = (0, ticks) if switch.closed else (ticks,)
                feeds += [Feed(number, source, section, way) for way in ways]
    return tuple(feeds)


def _earliest(case: Case, island: Island, feeds: Iterable[Feed], clock: Clock) -> dict[int, int]:
    first = clock.ticks(island.live_min or 0)
    if island.live_min is None and island.leading_unit is not None:
        first = clock.duration(case.settings.pickup_min)
        first += clock.ticks(case.units[island.leading_unit].start_min)
    leaving: dict[int, list[Feed]] = {}
    for feed in feeds:
        leaving.setdefault(feed.source, []).append(feed)
    earliest: dict[int, int] = {}
    queue = [(first, section) for section in sorted(island.seed)]
    while queue:
        tick, section = heapq.heappop(queue)
        if section not in earliest and tick < clock.duration(clock.horizon_min):
            earliest[section] = tick
            for feed in leaving.get(section, ()):
                heapq.heappush(queue, (tick + feed.ticks, feed.section))
    return earliest


def _supply_minutes(case: Case) -> set[float]:
    curves = [infeed.delivery_mw for infeed in case.infeeds]
    curves += [c for u in case.units for c in (u.available_mw, u.available_low_mw) if c is not None]
    minutes = {minute for curve in curves for minute in step_minutes(curve)}
    minutes |= {t for u in case.units for t in (u.hot_start_until_min, u.cold_start_from_min) if t}
    minutes |= {until for load in case.loads for until, _ in load.cold_left}
    minutes |= {u.online_from_min or 0 for u in case.units if u.running}
    return {minute for minute in minutes if 0 <= minute < case.settings.horizon_min}


def _event_minutes(case: Case) -> set[float]:
    curves = {curve for load in case.loads for curve in (load.value, load.profile)}
    minutes = {minute for curve in curves for minute in step_minutes(curve)}
    return _supply_minutes(case) | {t for t in minutes if t < case.settings.horizon_min}


def _first_periods(case: Case, graph: Sections, clock: Clock, dark: set[int]) -> Clock:
    """Fine where work is likely: at the start, after a crew's first job, and as supply changes."""
    if clock.ticks(clock.horizon_min) <= _SHORT_HORIZON:
        return clock.with_fine(range(_SHORT_HORIZON))
    nearby = [graph.switches[n] for s in dark for n in graph.sections[s].switches]
    jobs = sum(not switch.closed for switch in set(nearby))
    jobs += sum(case.loads[n].control != "none" for s in dark for n in graph.sections[s].loads)
    burst = min(_SHORT_HORIZON, 4 + jobs)
    starts = {0, *_supply_minutes(case), *(case.branches[w.branch].operate_min for w in nearby)}
    ticks = [clock.ticks(minute) + step for minute in starts for step in range(-1, burst)]
    ticks += [clock.ticks(minute) + step for minute in _event_minutes(case) for step in (-1, 0)]
    return clock.with_fine(ticks)
