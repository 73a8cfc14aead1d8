"""Exchanges that would take a network towards its normal state, as far as an estimate can tell."""

from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, replace

from drdss.solver.grid.network import compile_network
from drdss.solver.model.case import Infeed, Unit
from drdss.solver.model.curves import value_at
from drdss.solver.model.plan import Operation
from drdss.solver.planning.estimate.course import Course
from drdss.solver.planning.estimate.demand import peak_draw
from drdss.solver.planning.estimate.forest import Forest, Leader
from drdss.solver.planning.estimate.graph import Graph
from drdss.solver.planning.estimate.start import starting_forest

BENEFIT_OF_DOUBT = 2e-3
"""An exchange that the estimate puts no further outside limits than this is left to replay."""

Fed = dict[int, tuple[int, int]]


@dataclass(frozen=True, slots=True)
class Exchange:
    """A close of a normally closed switch, and the open that undoes its loop; a join has none."""

    close: int
    open: int | None


def draft_exchanges(
    graph: Graph, done: Sequence[Operation], start_min: float, refused: Container[Exchange]
) -> list[tuple[Exchange, float]]:
    """Exchanges one after another, each with its start, that follow the operations `done`."""
    course = Course(graph)
    for operation in sorted(done, key=lambda operation: operation.end):
        course.apply(operation)
    draft: list[tuple[Exchange, float]] = []
    minute, forest, fed = start_min, None, course.live(start_min)
    opened = [
        n for n, link in enumerate(graph.links) if link.normally_closed and not course.closed[n]
    ]
    made = None
    while made != len(draft):  # One exchange may make room for another that was passed over.
        made = len(draft)
        for number in opened:
            for exchange in _exchanges(course, fed, number):
                if exchange in refused:
                    continue
                forest = forest or _loaded_forest(course, fed, done, start_min)
                if exchange.open is not None and not (
                    after := _borne(forest, exchange.close, exchange.open)
                ):
                    continue
                draft.append((exchange, minute))
                ends: list[int] = []
                for link, closed in ((exchange.close, True), (exchange.open, False)):
                    if link is not None:
                        course.closed[link] = closed
                        minute += graph.links[link].operate_min
                        ends += graph.links[link].from_section, graph.links[link].to_section
                forest = None if exchange.open is None else after
                fed |= course.live(start_min, ends)
                break
    return draft


def _exchanges(course: Course, fed: Fed, number: int) -> Iterator[Exchange]:
    """The ways to close a link, if it is one that should be closed and both its ends are live."""
    graph, link = course.graph, course.graph.links[number]
    if course.closed[number] or link.faulted or not link.normally_closed:
        return
    if link.from_section not in fed or link.to_section not in fed:
        return
    (one, near), (other, far) = _way_up(fed, link.from_section), _way_up(fed, link.to_section)
    if one != other and not (graph.has_infeed[one] and graph.has_infeed[other]):
        yield Exchange(number, None)
    elif one == other or _zones(graph, one) & _zones(graph, other):  # Replay would refuse others.
        ties = [tie for tie in sorted(set(near) ^ set(far)) if not graph.links[tie].normally_closed]
        # With no tie on it, the loop is one that the normal state has too.
        yield from [Exchange(number, tie) for tie in ties] or [Exchange(number, None)]


def _zones(graph: Graph, section: int) -> set[str]:
    infeeds = (graph.case.infeeds[row] for row in graph.sections.sections[section].infeeds)
    return {infeed.zone for infeed in infeeds if infeed.zone is not None}


def _way_up(fed: Fed, section: int) -> tuple[int, list[int]]:
    """A section's root, and the links to it."""
    links = []
    while fed[section][0] >= 0:
        section, link = fed[section]
        links.append(link)
    return section, links


def _loaded_forest(course: Course, fed: Fed, done: Sequence[Operation], minute: float) -> Forest:
    """The islands as the operations leave them, with the load that they pick up and shed."""
    graph, case = course.graph, course.graph.case
    draw, load_row = graph.served_draw[:], compile_network(case).row_of["loads"]
    for operation in done:
        if operation.action in ("pick_up", "shed") and operation.target in load_row:
            load = case.loads[load_row[operation.target]]
            change = peak_draw(load, operation.mw or load.mw, case.settings.horizon_min)
            draw[graph.section_of(load.bus)] += change if operation.action == "pick_up" else -change
    start = starting_forest(graph, True)
    ended = replace(graph, served_draw=draw, live=[section in fed for section in range(len(draw))])
    forest = Forest(ended, start.floor, start.least_rating_mva)
    forest.closed = course.closed[:]
    sources: list[Infeed | Unit] = [i for i in case.infeeds if value_at(i.delivery_mw, minute) > 0]
    for source in (*sources, *(unit for unit in case.units if unit.black_start)):
        section = graph.section_of(source.bus)
        if fed.get(section) == (-1, -1) and forest.island[section] < 0:
            forest.found(Leader(source, section, 0.0))
    return forest


def _borne(forest: Forest, close: int, opened: int) -> Forest | None:
    """The forest after a hot transfer, unless that would plainly break a rating or a voltage."""
    link = forest.graph.links[close]
    islands = sorted({forest.island[link.from_section], forest.island[link.to_section]})
    after = forest.switched([close], opened, islands)
    rise = sum(after.network_excess(island) - forest.network_excess(island) for island in islands)
    return after if rise <= BENEFIT_OF_DOUBT else None
