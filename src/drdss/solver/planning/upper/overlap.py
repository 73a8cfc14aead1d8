"""Overlaps between supply scopes, removed by branch restoration value (equations 14 and 15)."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from drdss.solver.model.curves import SAME_MOMENT_MIN
from drdss.solver.planning.estimate.allocation import Allocation, allocate
from drdss.solver.planning.estimate.forest import DEAD, Forest
from drdss.solver.planning.estimate.reach import arrival_min

MOST_WORK = 4000
"""Sections allocated, after which the remaining overlaps are cut on the values as they stand."""


def branch_values(forest: Forest, claims: Iterable[Allocation]) -> dict[int, float]:
    """Equation 15, by link: each load's income, shared equally among its paths (equation 14)."""
    values: dict[int, float] = defaultdict(float)
    for claim in claims:
        income = defaultdict(float, claim.section_income)
        for section, amount in claim.section_income.items():
            # What did not fit along its quickest paths has just the one by which it did fit.
            while section in claim.rerouted and claim.forest.island[section] != DEAD:
                values[claim.forest.via[section]] += amount
                income[section] -= amount
                section = claim.forest.parent[section]
                income[section] += amount
        feeds, paths = _quickest_paths(forest, claim)
        for section in reversed(claim.scope):
            for link, parent in feeds[section] if income[section] > 0 else ():
                share = income[section] * paths.get(parent, 1.0) / paths[section]
                values[link] += share
                income[parent] += share
    return values


def _quickest_paths(
    forest: Forest, claim: Allocation
) -> tuple[dict[int, list[tuple[int, int]]], dict[int, float]]:
    """For each section in scope, the last links of its equally quick paths, and how many paths."""
    feeds: dict[int, list[tuple[int, int]]] = {}
    paths: dict[int, float] = {}
    for section, arrival in claim.scope.items():
        found = [(arrival.link, arrival.parent)]
        for link, other in forest.graph.neighbours[section]:
            dead = other in paths
            if link == arrival.link or link in claim.barred:
                continue
            if dead or forest.island[other] == arrival.island:
                ready_min = claim.scope[other].minute if dead else forest.ready_min[other]
                minute = arrival_min(forest, ready_min, link, section, dead)
                if minute <= arrival.minute + SAME_MOMENT_MIN:
                    found.append((link, other))
        feeds[section] = found
        paths[section] = min(sum(paths.get(parent, 1.0) for _, parent in found), 1e300)
    return feeds, paths


def remove_overlaps(
    forest: Forest, own: Sequence[Allocation]
) -> tuple[list[Allocation], list[int]]:
    """Stages 1 to 5: take out the least valuable links until no two scopes share a section."""
    graph, claims = forest.graph, list(own)
    region_of = {section: n for n, region in enumerate(graph.regions) for section in region}
    removed: list[int] = []
    work = 0
    while overlap := _overlap(claims):
        values = branch_values(forest, (c for c in claims if not overlap.isdisjoint(c.scope)))
        touched: set[int] = set()
        settled: set[int] = set()
        for number in _removable(forest, claims, overlap, values, set(removed)):
            link = graph.links[number]
            ends = {link.from_section, link.to_section}
            region = region_of[min(ends & overlap)]
            # A link of no value carries nothing, so the other values hold without it.
            if region not in settled or work > MOST_WORK:
                removed.append(number)
                touched |= ends
            if values[number] > 0:
                settled.add(region)
        for island, claim in enumerate(claims):
            if not touched.isdisjoint(claim.scope):
                work += len(claim.scope)
                claims[island] = allocate(forest, [island], claim.scope, removed)
    return claims, removed


def _overlap(claims: Sequence[Allocation]) -> set[int]:
    counts = Counter(section for claim in claims for section in claim.scope)
    return {section for section, count in counts.items() if count > 1}


def _removable(
    forest: Forest,
    claims: Sequence[Allocation],
    overlap: set[int],
    values: dict[int, float],
    removed: set[int],
) -> list[int]:
    """Links of the overlap that can all go with no section cut off, least valuable first.

    They are what a maximum spanning forest leaves over, with every island's root as one node.
    Of equal values, a normally open link goes first, and then the one farthest from any island.
    """
    graph = forest.graph
    nearest_min: dict[int, float] = {}
    for claim in claims:
        for section, arrival in claim.scope.items():
            nearest_min[section] = min(arrival.minute, nearest_min.get(section, arrival.minute))
    ranked = {}
    for section, minute in nearest_min.items():
        for number, other in graph.neighbours[section]:
            if number not in removed and (other in nearest_min or forest.island[other] != DEAD):
                link = graph.links[number]
                contested = section in overlap or other in overlap
                distance = minute + nearest_min.get(other, 0.0)
                value = float(f"{values.get(number, 0.0):.9g}")
                ranked[number] = (
                    contested,
                    -value,
                    not link.closed,
                    not link.normally_closed,
                    distance,
                )

    group = {section: section for section in nearest_min} | {DEAD: DEAD}

    def find(section: int) -> int:
        section = section if section in group else DEAD
        while group[section] != section:
            group[section] = section = group[group[section]]
        return section

    spare = []
    for number in sorted(ranked, key=ranked.__getitem__):
        one, other = find(graph.links[number].from_section), find(graph.links[number].to_section)
        if one != other:
            group[one] = other
        elif ranked[number][0]:
            spare.append(number)
    return spare[::-1]
