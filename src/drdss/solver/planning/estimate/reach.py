"""Supply scopes: the quickest path from a live island to each dead section."""

from collections.abc import Container, Iterable, Mapping
from heapq import heapify, heappop, heappush
from typing import NamedTuple

from drdss.solver.planning.estimate.forest import DEAD, Forest

# Of two equally quick paths, one along the normal topology beats a shorter one through a tie.
TIE_HOPS = 1000


class Arrival(NamedTuple):
    """How a dead section is first reached."""

    minute: float
    hops: int
    section: int
    link: int
    parent: int
    island: int
    path_mw: float
    """Uncontrolled load on the way, before this section."""


Reach = dict[int, Arrival]
"""By section, in the order reached, so parents come first."""


def arrival_min(forest: Forest, parent_min: float, link: int, section: int, dead: bool) -> float:
    """When a section is live through `link`. A closed link between `dead` ends takes no time."""
    graph = forest.graph
    data, isolated_min = graph.links[link], graph.isolated_min[section]
    if dead and data.closed:
        return max(parent_min, isolated_min)
    if graph.case.settings.confirm_isolation:
        return max(parent_min, isolated_min) + data.operate_min
    return max(parent_min + data.operate_min, isolated_min)


def find_reach(
    forest: Forest,
    islands: Container[int],
    area: Iterable[int],
    barred: Container[int] = (),
    since_min: float = 0.0,
    delay_min: Mapping[int, float] | None = None,
) -> Reach:
    """Dijkstra's search by switching time, from `islands` into the dead sections of `area`.

    A path ends at the horizon, at another island or an infeed, and once its uncontrolled load
    is more than the island could ever supply. `delay_min` adds to the time of some links.
    """
    graph, island_of, territory = forest.graph, forest.island, forest.territory
    links, neighbours, horizon_min = graph.links, graph.neighbours, graph.case.settings.horizon_min
    homes = [territory and territory[leader.section] for leader in forest.leaders]
    units_mw = sum(unit.rated_mw for unit in graph.case.units)

    def step(
        parent: int, minute: float, hops: int, link: int, section: int, island: int, mw: float
    ) -> Arrival:
        minute = arrival_min(forest, minute, link, section, island_of[parent] == DEAD)
        if delay_min:
            minute += delay_min.get(link, 0.0)
        hops += 1 if links[link].normally_closed else TIE_HOPS
        return Arrival(minute, hops, section, link, parent, island, mw)

    heap = [
        step(
            parent,
            max(forest.ready_min[parent], since_min),
            0,
            link,
            section,
            island_of[parent],
            0.0,
        )
        for section in area
        if island_of[section] == DEAD
        for link, parent in neighbours[section]
        if island_of[parent] in islands and link not in barred
    ]
    heapify(heap)
    reach: Reach = {}
    while heap:
        minute, hops, section, _, _, island, mw = arrival = heappop(heap)
        if minute >= horizon_min:
            break
        if section in reach or graph.has_infeed[section]:
            continue
        if territory and territory[section] != homes[island]:
            continue
        reach[section] = arrival
        if demand := graph.uncontrolled[section]:
            mw += demand.mw
        if mw <= forest.spare[island].rated_mw + units_mw:
            for link, other in neighbours[section]:
                if island_of[other] == DEAD and other not in reach and link not in barred:
                    heappush(heap, step(section, minute, hops, link, other, island, mw))
    return reach


def path_to(reach: Reach, section: int) -> list[Arrival]:
    """The way from the live island to a section; empty if it is not in `reach`."""
    path = []
    while section in reach:
        path.append(reach[section])
        section = path[-1].parent
    return path[::-1]
