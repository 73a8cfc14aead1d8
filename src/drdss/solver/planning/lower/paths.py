"""A path to a target: its alternative, and what comes on when it is switched."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import inf

from drdss.solver.model.case import Branch
from drdss.solver.planning.estimate.allocation import WHOLE
from drdss.solver.planning.estimate.demand import Demand
from drdss.solver.planning.estimate.forest import DEAD, Forest
from drdss.solver.planning.estimate.reach import Arrival, Reach, arrival_min, path_to
from drdss.solver.planning.lower.scenario import Scenario

Path = Sequence[Arrival]


@dataclass(slots=True)
class Energised:
    """The result of switching along a path."""

    forest: Forest
    minute: float
    """When the end of the path is live."""
    path: list[Arrival] = field(default_factory=list)
    """As far as its load fits."""
    sections: list[int] = field(default_factory=list)
    """Those of the path, and those that closed switches bring on with it."""
    demands: list[Demand] = field(default_factory=list)
    """Their uncontrolled load."""
    cold_mw: float = 0.0
    mvar: float = 0.0
    refused: set[int] = field(default_factory=set)
    """Links through which the section beyond does not fit."""
    opens: int = 0
    close_of: dict[int, int] = field(default_factory=dict)
    """By section, the first of those that one close brings on together with it."""
    close_mw: dict[int, float] = field(default_factory=dict)
    """By that first section, what the close picks up (equation 11)."""


def closes_along(forest: Forest, path: Path) -> list[Branch]:
    """The first switch is open by now, even if it was closed when its near side was dead."""
    links, branches = forest.graph.links, forest.graph.case.branches
    return [
        branches[links[a.link].branch] for a in path if a is path[0] or not links[a.link].closed
    ]


def other_path(
    scenario: Scenario, reach: Reach, path: Path, delay_min: dict[int, float]
) -> Path | None:
    """The quickest path that enters one of this path's sections by another switch."""
    forest, own = scenario.forest, scenario.brief.island
    best: tuple[float, list[Arrival]] = (inf, [])
    for position, arrival in enumerate(path):
        for link, other in forest.graph.neighbours[arrival.section]:
            dead = other in reach
            if (
                link == arrival.link
                or link in scenario.barred
                or not (dead or forest.island[other] == own)
            ):
                continue
            if dead and reach[other].parent == arrival.section:
                continue
            ready_min = (
                reach[other].minute if dead else max(scenario.minute, forest.ready_min[other])
            )
            minute = arrival_min(forest, ready_min, link, arrival.section, dead) + delay_min.get(
                link, 0.0
            )
            if minute - arrival.minute < best[0] and arrival not in (
                lead_in := path_to(reach, other)
            ):
                entry = arrival._replace(link=link, parent=other)
                best = (minute - arrival.minute, [*lead_in, entry, *path[position + 1 :]])
    return best[1] or None


def energise(scenario: Scenario, path: Path) -> Energised:
    """Switch along a path as far as supply, pickup size, ratings and voltage allow.

    Closed switches to the side stay closed while what lies beyond them fits too.
    """
    forest = scenario.forest.copy([scenario.brief.island])
    graph = forest.graph
    origin_min = forest.ready_min[path[0].parent] if path else 0.0
    result = Energised(forest, max(scenario.minute, origin_min))
    for arrival in path:
        section, dead = arrival.section, bool(result.path)
        carried = dead and graph.links[arrival.link].closed
        result.close_of[section] = result.close_of[arrival.parent] if carried else section
        minute = arrival_min(forest, result.minute, arrival.link, section, dead)
        if not _bring_on(
            scenario, result, section, arrival.link, arrival.parent, minute, wait=True
        ):
            break
        result.path.append(arrival)
    for section in result.sections:
        for link, other in graph.neighbours[section]:
            if (
                graph.links[link].closed
                and _is_free(forest, other)
                and graph.isolated_min[other] <= result.minute
            ):
                result.close_of[other] = result.close_of[section]
                _bring_on(scenario, result, other, link, section, result.minute, wait=False)
    _open_the_rest(scenario, result)
    return result


def _is_free(forest: Forest, section: int) -> bool:
    return forest.island[section] == DEAD and bool(forest.territory and forest.territory[section])


def _bring_on(
    scenario: Scenario,
    result: Energised,
    section: int,
    link: int,
    parent: int,
    minute: float,
    *,
    wait: bool,
) -> bool:
    forest, spare = result.forest, scenario.spare
    forest.attach(section, link, parent, minute)
    if demand := forest.graph.uncontrolled[section]:
        draw = complex(demand.mw, demand.mvar) * demand.cold_factor
        together_mw = result.close_mw.get(result.close_of[section], 0.0) + draw.real
        on_min = spare.earliest(result.cold_mw + draw.real, minute)
        supplied = on_min < spare.edges[-1] if wait else on_min == minute
        within = together_mw <= spare.pickup_mw and result.mvar + draw.imag <= spare.mvar
        carried = forest.room(section, draw) >= WHOLE
        if not (supplied and within and carried):
            forest.detach(section)
            result.refused |= set() if carried else {link}
            return False
        forest.load(section, draw)
        result.close_mw[result.close_of[section]], minute = together_mw, on_min
        result.cold_mw += draw.real
        result.mvar += draw.imag
        result.demands.append(demand)
    result.minute = minute
    result.sections.append(section)
    return True


def _open_the_rest(scenario: Scenario, result: Energised) -> None:
    """Every other closed switch on the new sections must be open before they are live."""
    forest, graph = result.forest, result.forest.graph
    used = {forest.via[section] for section in result.sections}
    opens = {
        number: link.operate_min
        for section in result.sections
        for number in graph.sections.sections[section].switches
        if (link := graph.links[number]).closed and number not in used
        if scenario.forest.island[link.other(section)] == DEAD
    }
    result.opens = len(opens)
    for number, operate_min in opens.items():
        if number in result.refused:
            result.minute = max(result.minute, scenario.minute + operate_min)
