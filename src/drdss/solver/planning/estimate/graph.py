"""A case compiled for the two layers: sections as nodes, switches as links."""

from collections.abc import Sequence
from dataclasses import dataclass
from heapq import heapify, heappop, heappush
from math import inf

from drdss.solver.grid.cache import per_case
from drdss.solver.grid.sections import Sections, find_sections
from drdss.solver.model.case import Case, Load
from drdss.solver.model.curves import first_positive_min, value_at
from drdss.solver.planning.estimate.demand import NEGLIGIBLE_MW, Demand, make_demand, peak_draw
from drdss.solver.planning.estimate.legs import NO_LEG, Leg, branch_leg, reduce_section


@dataclass(slots=True)
class Link:
    """A switch, with the legs from it to the hubs on either side."""

    id: str
    branch: int
    from_section: int
    to_section: int
    leg: Leg
    operate_min: float
    closed: bool
    normally_closed: bool
    faulted: bool

    def other(self, section: int) -> int:
        return self.from_section + self.to_section - section


@dataclass(slots=True, eq=False)
class Graph:
    """Everything here is as at minute 0, and is never changed. Lists go by section."""

    case: Case
    sections: Sections
    links: list[Link]
    """Numbered as `sections.switches`."""
    neighbours: list[list[tuple[int, int]]]
    """Link and far section, for each sound link between two sound sections."""
    live: list[bool]
    has_infeed: list[bool]
    source_legs: dict[int, Leg]
    """By the bus row of each source that can lead, from it to its section's hub."""
    own_drop: list[float]
    """Worst fall in squared voltage from the hub to a bus of the section."""
    normal_draw: list[complex]
    served_draw: list[complex]
    served: list[list[tuple[Load, float]]]
    """Loads that are on, with their nominal MW."""
    uncontrolled: list[Demand | None]
    controlled: list[list[Demand]]
    isolated_min: list[float]
    """When a dead section can have been cut off from every fault and dead infeed."""
    regions: list[list[int]]
    """Dead sections that may be made live, in the groups that hang together."""

    def section_of(self, bus: str) -> int:
        return self.sections.section_of_bus[self.sections.bus_row[bus]]

    def bus_ids(self, sections: Sequence[int]) -> tuple[str, ...]:
        members, buses = self.sections.sections, self.case.buses
        return tuple(buses[row].id for row in sorted(b for s in sections for b in members[s].buses))


@per_case
def graph_of(case: Case) -> Graph:
    sections = find_sections(case)
    bus_draw = _normal_bus_draw(case, sections)
    links, source_legs, own_drop = _links(case, sections, bus_draw)
    neighbours: list[list[tuple[int, int]]] = [[] for _ in sections.sections]
    for number, link in enumerate(links):
        one, other = link.from_section, link.to_section
        sound = not (sections.sections[one].faulted or sections.sections[other].faulted)
        if sound and one != other and not link.faulted:
            neighbours[one].append((number, other))
            neighbours[other].append((number, one))
    graph = Graph(
        case,
        sections,
        links,
        neighbours,
        _live(case, sections, links, neighbours),
        [bool(section.infeeds) for section in sections.sections],
        source_legs,
        own_drop,
        [sum((bus_draw[bus] for bus in section.buses), 0j) for section in sections.sections],
        *([], [], [], [], [], []),
    )
    for section in range(len(sections.sections)):
        _sort_loads(graph, section)
    graph.isolated_min = _isolation_minutes(graph)
    graph.regions = _dead_regions(graph)
    return graph


def _normal_bus_draw(case: Case, sections: Sections) -> list[complex]:
    draw, row = [0j] * len(case.buses), sections.bus_row
    for load in case.loads:
        draw[row[load.bus]] += peak_draw(load, load.mw, case.settings.horizon_min)
    for shunt in case.shunts:
        draw[row[shunt.bus]] += complex(shunt.mw, -shunt.mvar) * shunt.step
    return draw


def _links(
    case: Case, sections: Sections, bus_draw: list[complex]
) -> tuple[list[Link], dict[int, Leg], list[float]]:
    row = sections.bus_row
    # Losses deepen the drop along an evenly loaded feeder by about a third of that drop.
    loss_factor = 1 + min(max(1 - case.settings.v_min, 0), 0.1) / 3
    ends = [(row[b.from_bus], row[b.to_bus]) for b in case.branches]
    legs = [
        branch_leg(branch, case.buses[one].kv, loss_factor)
        for branch, (one, _) in zip(case.branches, ends, strict=True)
    ]
    for branch in sections.meshed_branches:  # How a mesh shares its flow is left to the AC check.
        legs[branch] = Leg(boost=legs[branch].boost)
    wiring: list[list[tuple[int, Leg]]] = [[] for _ in case.buses]
    for section in sections.sections:
        for branch in section.branches:
            one, other = ends[branch]
            wiring[one].append((other, legs[branch]))
            wiring[other].append((one, legs[branch].backwards()))

    sources = [row[i.bus] for i in case.infeeds] + [row[u.bus] for u in case.units if u.black_start]
    ports = {*sources, *(bus for switch in sections.switches for bus in ends[switch.branch])}
    from_hub, own_drop = dict.fromkeys(ports, NO_LEG), [0.0] * len(sections.sections)
    for number, section in enumerate(sections.sections):
        if len(section.buses) > 1 and (own_ports := ports.intersection(section.buses)):
            port_legs, own_drop[number] = reduce_section(wiring, own_ports, bus_draw)
            from_hub |= port_legs

    links = []
    for switch in sections.switches:
        data, (one, other) = case.branches[switch.branch], ends[switch.branch]
        leg = from_hub[one].then(legs[switch.branch]).then(from_hub[other].backwards())
        links.append(
            Link(
                data.id,
                switch.branch,
                switch.from_section,
                switch.to_section,
                leg,
                data.operate_min,
                switch.closed,
                data.is_normally_closed,
                switch.faulted,
            )
        )
    return links, {bus: from_hub[bus].backwards() for bus in sources}, own_drop


def _live(
    case: Case, sections: Sections, links: list[Link], neighbours: list[list[tuple[int, int]]]
) -> list[bool]:
    buses = [i.bus for i in case.infeeds if value_at(i.delivery_mw, 0) > 0]
    buses += [u.bus for u in case.units if u.black_start and u.running]
    roots = [sections.section_of_bus[sections.bus_row[bus]] for bus in buses]
    found = [root for root in roots if not sections.sections[root].faulted]
    live = [False] * len(neighbours)
    for section in found:
        if not live[section]:
            live[section] = True
            found += [other for link, other in neighbours[section] if links[link].closed]
    return live


def _sort_loads(graph: Graph, section: int) -> None:
    """Append a section's loads to the graph: those that are on, and those that are to restore."""
    case, horizon_min = graph.case, graph.case.settings.horizon_min
    draw = graph.normal_draw[section]
    served: list[tuple[Load, float]] = []
    uncontrolled: list[tuple[Load, float]] = []
    controlled: list[Demand] = []
    for row in graph.sections.sections[section].loads:
        load = case.loads[row]
        if load.control == "none":
            (served if graph.live[section] else uncontrolled).append((load, load.mw))
            continue
        on_mw = 0.0
        if graph.live[section]:
            on_mw = load.mw if load.served_mw is None else min(load.served_mw, load.mw)
            served.append((load, on_mw))
        if load.mw - on_mw > NEGLIGIBLE_MW:
            controlled.append(make_demand(section, row, [(load, load.mw - on_mw)], horizon_min))
            draw -= complex(controlled[-1].mw, controlled[-1].mvar)
    graph.served.append(served)
    graph.served_draw.append(draw)
    graph.controlled.append(controlled)
    graph.uncontrolled.append(
        make_demand(section, None, uncontrolled, horizon_min) if uncontrolled else None
    )


def _isolation_minutes(graph: Graph) -> list[float]:
    """Opens go in parallel, and each hazard is cut off by the quickest switch on the way to it."""
    sections = graph.sections.sections
    hazards = [
        section.faulted or (graph.has_infeed[number] and not graph.live[number])
        for number, section in enumerate(sections)
    ]
    heap = [
        (-link.operate_min, end)
        for link in graph.links
        if link.closed
        for end in (link.from_section, link.to_section)
        if link.faulted or hazards[link.other(end)]
    ]
    heapify(heap)
    minutes = [-inf] * len(sections)
    while heap:
        negative_min, section = heappop(heap)
        if minutes[section] == -inf and not hazards[section]:
            minutes[section] = -negative_min
            for number, other in graph.neighbours[section]:
                if (link := graph.links[number]).closed:
                    heappush(heap, (max(negative_min, -link.operate_min), other))
    return [max(minute, 0.0) for minute in minutes]


def _stays_dead(graph: Graph, section: int) -> bool:
    """Whether it holds a fault, or an infeed that delivers nothing within the horizon."""
    members, case = graph.sections.sections[section], graph.case
    minutes = [first_positive_min(case.infeeds[row].delivery_mw) for row in members.infeeds]
    delivers = any(t is not None and t < case.settings.horizon_min for t in minutes)
    return members.faulted or (bool(minutes) and not delivers)


def _dead_regions(graph: Graph) -> list[list[int]]:
    seen = [live or _stays_dead(graph, section) for section, live in enumerate(graph.live)]
    regions = []
    for first in range(len(seen)):
        if not seen[first]:
            seen[first] = True
            regions.append(region := [first])
            for section in region:
                for _, other in graph.neighbours[section]:
                    if not seen[other]:
                        seen[other] = True
                        region.append(other)
    return regions
