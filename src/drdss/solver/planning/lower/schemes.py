"""A partition's table of alternative schemes (Hao et al. 2022, III-C)."""

from collections.abc import Hashable
from dataclasses import replace
from heapq import heappop, heappush
from itertools import chain

from drdss.solver.grid.cache import per_case
from drdss.solver.model.analysis import Partitioning, Scheme, SchemeTable
from drdss.solver.model.case import Case
from drdss.solver.model.options import PlanOptions
from drdss.solver.planning.estimate.demand import Demand
from drdss.solver.planning.estimate.forest import DEAD, Forest
from drdss.solver.planning.estimate.reach import Reach, find_reach, path_to
from drdss.solver.planning.lower.deduction import Deduced, deduce, weigh_risk
from drdss.solver.planning.lower.paths import Path, closes_along, other_path
from drdss.solver.planning.lower.sampling import closes_may_fail, expected_delay_min
from drdss.solver.planning.lower.scenario import Brief, Scenario
from drdss.solver.planning.lower.targets import Target, sorted_targets
from drdss.solver.planning.upper.partition import candidate_forest

# Work is counted in sections. The best chain is followed to its full depth whatever it takes.
MOST_WORK = 4000
WORK_PER_SCHEME = 10
TRIES_PER_TARGET = 3
"""Targets deduced for each one that the table has room for, since not all of them fit."""


def scheme_table(
    case: Case, options: PlanOptions, partitioning: Partitioning, partition_number: int
) -> SchemeTable:
    """A tree of `options.breadth` targets by `options.depth` steps, each by up to two paths.

    Schemes are numbered from 0, parents first. Only the better path to a target is followed on.
    """
    schemes: list[Scheme] = []
    first = _first_scenario(case, options, partitioning, partition_number)
    heap: list[tuple[int, int, int, Scenario]] = [(0, 1, -1, first)]
    work = 0
    while heap:
        regret, depth, parent, scenario = heappop(heap)
        if regret and work > MOST_WORK:
            break
        found = _next_schemes(options, scenario)
        work += len(scenario.brief.area) + WORK_PER_SCHEME * len(found)
        followed: set[Target] = set()
        for rank, scheme in enumerate(found, 1):
            if depth < options.depth and scheme.target not in followed:
                heappush(heap, (regret + len(followed), depth + 1, len(schemes), scheme.after))
                followed.add(scheme.target)
            schemes.append(_row(scheme, len(schemes), parent, rank))
    return SchemeTable(partition=partition_number, schemes=tuple(schemes))


def _first_scenario(
    case: Case, options: PlanOptions, partitioning: Partitioning, number: int
) -> Scenario:
    forest = candidate_forest(case, options, partitioning.candidate)
    graph = forest.graph
    held = dict(_holdings(partitioning, forest))
    sections, _ = held.pop(number)
    leader = forest.leaders[number]
    units = [
        (section, unit)
        for section in sections
        for unit in (case.units[row] for row in graph.sections.sections[section].units)
        if unit is not leader.source and not (unit.running and graph.live[section])
    ]
    brief = Brief(
        island=number,
        area=[section for section in sections if forest.island[section] == DEAD],
        demands=sorted(_demands(forest, sections), key=lambda demand: -demand.value_per_mw_min),
        units=units,
        other_spares=[forest.spare[other] for other in held],
        other_demand_mw=sum(chain.from_iterable(demand_mw for _, demand_mw in held.values())),
    )
    on_mw = sum(graph.served_draw[section].real for section in forest.members[number])
    return Scenario(brief, forest.confined(sections), forest.ready_min[leader.section], on_mw)


@per_case
def _holdings(
    partitioning: Partitioning, forest: Forest
) -> dict[int, tuple[list[int], list[float]]]:
    """By partition, its sections and the size of each of its demands."""
    section_of = forest.graph.section_of
    held = {p.number: sorted(set(map(section_of, p.buses))) for p in partitioning.partitions}
    return {n: (own, [demand.mw for demand in _demands(forest, own)]) for n, own in held.items()}


def _demands(forest: Forest, sections: list[int]) -> list[Demand]:
    graph = forest.graph
    own = (graph.uncontrolled[section] for section in sections if forest.island[section] == DEAD)
    return [*filter(None, own), *(demand for s in sections for demand in graph.controlled[s])]


def _next_schemes(options: PlanOptions, scenario: Scenario) -> list[Deduced]:
    """The schemes that may come next, best first. Targets look twice for a path that they fit."""
    found: dict[Target, list[Deduced]] = {}
    seen: set[Hashable] = set()
    delay_min = _expected_delays(scenario) if options.weighs_risk else {}
    for _ in range(2):
        refused: set[int] = set()
        brief = scenario.brief
        reach = find_reach(
            scenario.forest, [brief.island], brief.area, scenario.barred, scenario.minute, delay_min
        )
        tries = TRIES_PER_TARGET * options.breadth
        for target in sorted_targets(scenario, reach):
            if len(found) == options.breadth or not tries:
                break
            path = path_to(reach, target.section)
            if target in found or _signature(scenario, target, path) in seen:
                continue
            tries -= 1
            if schemes := _by_each_path(options, scenario, target, reach, delay_min, refused, seen):
                found.setdefault(schemes[0].target, schemes)
        if found or not refused:
            break
        scenario = replace(scenario, barred=scenario.barred | refused)
    return sorted((s for schemes in found.values() for s in schemes), key=lambda s: -s.merit)


def _by_each_path(
    options: PlanOptions,
    scenario: Scenario,
    target: Target,
    reach: Reach,
    delay_min: dict[int, float],
    refused: set[int],
    seen: set[Hashable],
) -> list[Deduced]:
    """A target by its quickest path and by the next, each being the other's fallback."""
    quickest = path_to(reach, target.section)
    schemes: list[Deduced] = []
    for path in (quickest, other_path(scenario, reach, quickest, delay_min)):
        if path is None or (signature := _signature(scenario, target, path)) in seen:
            continue
        scheme = deduce(scenario, target, path, refused)
        if scheme and _signature(scenario, scheme.target, scheme.path) not in seen:
            seen.add(_signature(scenario, scheme.target, scheme.path))
            schemes += [scheme] if not schemes or scheme.target == schemes[0].target else []
        seen.add(signature)
    for scheme in schemes if options.weighs_risk else ():
        fallback = next((other.path for other in schemes if other is not scheme), None)
        weigh_risk(options, scenario, scheme, fallback)
    return [scheme for scheme in schemes if scheme.net_income > 0]


def _signature(scenario: Scenario, target: Target, path: Path) -> Hashable:
    """Sections that the same closes bring on at the same time are one target."""
    closes = tuple(branch.id for branch in closes_along(scenario.forest, path))
    isolated_min = max((scenario.forest.graph.isolated_min[a.section] for a in path), default=0)
    return closes, isolated_min, target.demand, target.unit and target.unit.id


def _expected_delays(scenario: Scenario) -> dict[int, float]:
    graph = scenario.forest.graph
    case = graph.case
    if not closes_may_fail(case):
        return {}
    return {
        number: expected_delay_min(
            case.branches[link.branch], scenario.minute, case.settings.horizon_min
        )
        for section in scenario.brief.area
        for number, other in graph.neighbours[section]
        if not (link := graph.links[number]).closed or scenario.forest.island[other] != DEAD
    }


def _row(scheme: Deduced, number: int, parent: int, rank: int) -> Scheme:
    graph, target = scheme.after.forest.graph, scheme.target
    if target.unit:
        table, name = "units", target.unit.id
    elif target.demand and target.demand.load is not None:
        table, name = "loads", graph.case.loads[target.demand.load].id
    else:
        loads = (graph.case.loads[row] for row in graph.sections.sections[target.section].loads)
        table, name = "buses", max(loads, key=lambda load: (load.control == "none", load.mw)).bus
    return Scheme(
        number=number,
        parent=parent if parent >= 0 else None,
        rank=rank,
        target_table=table,
        target=name,
        path=tuple(graph.links[arrival.link].id for arrival in scheme.path),
        start_min=scheme.start_min,
        end_min=scheme.after.minute,
        mw=scheme.mw,
        expected_income=scheme.income,
        cost=scheme.cost,
        risk=scheme.risk,
    )
