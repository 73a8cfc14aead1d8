"""The forest at minute 0: live islands, and sources that will make one."""

from functools import lru_cache
from math import inf

from drdss.solver.model.case import Infeed, Unit
from drdss.solver.model.curves import first_positive_min, peak
from drdss.solver.planning.estimate.forest import DEAD, TOLERANCE, Forest, Leader, output_of
from drdss.solver.planning.estimate.graph import Graph
from drdss.solver.planning.estimate.owners import normal_owners
from drdss.solver.planning.estimate.reach import find_reach
from drdss.solver.planning.estimate.supply import earliest_start_min, unit_steps


@lru_cache(maxsize=4)
def starting_forest(graph: Graph, moves_partitions: bool) -> Forest:
    """Shared between stages, so copy it before changing it."""
    case = graph.case
    forest = Forest(graph, *_limits(graph))
    if not moves_partitions:
        owners = normal_owners(case)
        forest.territory = [owners[section.buses[0]] for section in graph.sections.sections]

    leaders = []
    for infeed in sorted(case.infeeds, key=lambda infeed: -peak(infeed.delivery_mw)):
        minute = first_positive_min(infeed.delivery_mw)
        leaders.append(
            Leader(infeed, graph.section_of(infeed.bus), inf if minute is None else minute)
        )
    for unit in sorted(case.units, key=lambda unit: -unit.rated_mw):
        if unit.black_start and unit.running:
            leaders.append(Leader(unit, graph.section_of(unit.bus), 0.0))
    for leader in sorted(leaders, key=lambda leader: leader.live_from_min):
        if _may_lead(forest, leader):
            forest.found(leader)
    _add_black_starts(forest)
    return forest


def dead_sections(graph: Graph) -> list[int]:
    return [section for region in graph.regions for section in region]


def _may_lead(forest: Forest, leader: Leader) -> bool:
    graph = forest.graph
    return (
        leader.live_from_min < graph.case.settings.horizon_min
        and forest.island[leader.section] == DEAD
        and not graph.sections.sections[leader.section].faulted
    )


def _add_black_starts(forest: Forest) -> None:
    """A stopped unit leads if it can bear its own section, before another island gets there."""
    graph, settings = forest.graph, forest.graph.case.settings
    units = [unit for unit in graph.case.units if unit.black_start and not unit.running]
    if not units:
        return
    reach = find_reach(forest, range(len(forest.leaders)), dead_sections(graph))
    for unit in sorted(units, key=lambda unit: -unit.rated_mw):
        section = graph.section_of(unit.bus)
        started_min = max(settings.pickup_min, graph.isolated_min[section])
        leader = Leader(unit, section, earliest_start_min(unit, started_min) + unit.start_min)
        sooner = section not in reach or leader.live_from_min < reach[section].minute
        free = _may_lead(forest, leader) and not graph.has_infeed[section]
        if sooner and free and _bears_own_section(graph, unit, leader):
            forest.found(leader)


def _bears_own_section(graph: Graph, unit: Unit, leader: Leader) -> bool:
    settings, demand = graph.case.settings, graph.uncontrolled[leader.section]
    steps = unit_steps(unit, leader.live_from_min, settings.horizon_min)
    if demand is None:
        return any(mw > 0 for _, mw in steps)
    pickup_mw = (settings.pickup_factor or inf) * unit.rated_mw
    usable_mw = steps[0][1] * (1 - settings.reserve_factor)
    return demand.mw * demand.cold_factor <= min(usable_mw, pickup_mw)


def _limits(graph: Graph) -> tuple[list[float], list[float]]:
    """Each hub's voltage floor, and what each link carries in the normal state.

    The estimate is coarse, so it is not allowed to find fault with the normal state.
    """
    case = graph.case
    floor = [case.settings.v_min**2 + drop for drop in graph.own_drop]
    carried_mva = [0.0] * len(graph.links)
    if case.settings.normal_state_allowance is False:
        return floor, carried_mva
    normal = Forest(graph, floor, carried_mva)
    draw = graph.normal_draw[:]
    for unit in case.units:
        if unit.running if unit.normally_running is None else unit.normally_running:
            draw[graph.section_of(unit.bus)] -= output_of(unit, 0.0)
    for infeed in case.infeeds:
        tree = _normal_tree(normal, infeed)
        for section in reversed(tree[1:]):
            draw[normal.parent[section]] += draw[section]
        voltage = {normal.parent[section]: infeed.v_pu**2 for section in tree[:1]}
        for section in tree:
            (r, x, boost, _), flow = normal.leg[section], draw[section]
            fall = r * flow.real + x * flow.imag - boost
            voltage[section] = voltage[normal.parent[section]] - fall
            floor[section] = min(floor[section], voltage[section] - TOLERANCE)
        for section in tree[1:]:
            carried_mva[normal.via[section]] = abs(draw[section])
    return floor, carried_mva


def _normal_tree(normal: Forest, infeed: Infeed) -> list[int]:
    """The sections that an infeed supplies with no fault and every switch in its normal state."""
    graph = normal.graph
    root = graph.section_of(infeed.bus)
    if normal.island[root] != DEAD:
        return []
    normal.island[root] = 0
    normal.leg[root] = graph.source_legs[graph.sections.bus_row[infeed.bus]]
    tree = [root]
    for section in tree:
        for number in graph.sections.sections[section].switches:
            link = graph.links[number]
            if link.normally_closed and normal.island[other := link.other(section)] == DEAD:
                normal.attach(other, number, section, 0.0)
                tree.append(other)
    return tree
