"""A case compiled for the two layers: sections as nodes, switches as links."""

from collections.abc import Sequence
from dataclasses import dataclass
from heapq import heapify, heappop, heappush
from itertools import chain
from math import inf

import numpy as np

from drdss.solver.grid.arrays import Phasors, rows, sum_phasors_by
from drdss.solver.grid.cache import per_case
from drdss.solver.grid.network import Network, compile_network
from drdss.solver.grid.sections import Sections, find_sections
from drdss.solver.model.case import Case, Load
from drdss.solver.model.curves import first_positive_min, value_at
from drdss.solver.planning.estimate.demand import NEGLIGIBLE_MW, Demand, make_demand, peak_draw
from drdss.solver.planning.estimate.legs import Leg
from drdss.solver.planning.estimate.stars import branch_legs, reduce_sections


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
    sections, network = find_sections(case), compile_network(case)
    bus_draw, count = _normal_bus_draw(network), len(sections.sections)
    links, source_legs, own_drop = _links(network, sections, bus_draw)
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
        sum_phasors_by(rows(sections.section_of_bus), bus_draw, count).tolist(),
        *([], [], [], [], [], []),
    )
    for section in range(count):
        _sort_loads(graph, section)
    graph.isolated_min = _isolation_minutes(graph)
    graph.regions = _dead_regions(graph)
    return graph


def _normal_bus_draw(network: Network) -> Phasors:
    case, loads, shunts = network.case, network.loads, network.shunts
    mvar = np.divide(loads.mvar * loads.mw, loads.mw, out=loads.mvar.copy(), where=loads.mw != 0)
    own = (loads.mw + 1j * mvar) * loads.profile.at(0)
    for row in loads.profile.stepped_rows:
        own[row] = peak_draw(case.loads[row], case.loads[row].mw, case.settings.horizon_min)
    draw = sum_phasors_by(loads.bus, own, len(network.bus_kv))
    np.add.at(draw, shunts.bus, shunts.step_admittance_pu.conj() * shunts.step)
    return draw


def _links(
    network: Network, sections: Sections, bus_draw: Phasors
) -> tuple[list[Link], dict[int, Leg], list[float]]:
    table, units = network.branches, network.units
    legs = branch_legs(network, list(sections.meshed_branches))
    switched = rows(switch.branch for switch in sections.switches)
    one, other = table.from_bus[switched], table.to_bus[switched]
    sources = np.concatenate((network.infeed_bus, units.bus[units.black_start]))
    ports = np.unique(np.concatenate((sources, one, other)))
    within = rows(chain.from_iterable(section.branches for section in sections.sections))
    section_of_bus = rows(sections.section_of_bus)
    from_hub, own_drop = reduce_sections(network, section_of_bus, within, legs, ports, bus_draw)

    across = from_hub.at(one).then(legs.at(switched)).then(from_hub.at(other).backwards())
    normally_closed, links = table.normally_closed[switched].tolist(), []
    for switch, leg, normally in zip(
        sections.switches, across.each(), normally_closed, strict=True
    ):
        data = network.case.branches[switch.branch]
        links.append(
            Link(
                data.id,
                switch.branch,
                switch.from_section,
                switch.to_section,
                leg,
                data.operate_min,
                switch.closed,
                normally,
                switch.faulted,
            )
        )
    to_hub = from_hub.at(sources).backwards().each()
    return links, dict(zip(sources.tolist(), to_hub, strict=True)), own_drop.tolist()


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
