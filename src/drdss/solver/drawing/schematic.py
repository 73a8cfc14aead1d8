"""A feeder-by-feeder schematic: straight trunks, laterals beside them, and only ties crossing."""

from collections import deque
from collections.abc import Sequence

from drdss.solver.model.case import Case

Point = tuple[float, float]

WIDTH_OVER_HEIGHT = 1.7
MOST_STRETCH = 4.0


def branch_ends(case: Case) -> list[tuple[int, int]]:
    """The bus rows at the two ends of each branch."""
    row = {bus.id: number for number, bus in enumerate(case.buses)}
    return [(row[branch.from_bus], row[branch.to_bus]) for branch in case.branches]


def schematic_positions(case: Case) -> list[Point]:
    """A point for each bus row, at least 1 apart, from the normal topology alone."""
    roots, children, depth = _supply_trees(case)
    lane = [0.0] * len(depth)
    last_lane = [-1.0] * (max(depth) + 1)
    floor = 0.0
    for root in roots:
        stem = [root]
        while len(children[stem[-1]]) == 1:
            stem += children[stem[-1]]
        feeders = children[stem[-1]]
        middle = floor
        for feeder in feeders:
            floor = _place_feeder(feeder, children, depth, floor, last_lane, lane) + 1.5
        if feeders:
            middle = lane[feeders[(len(feeders) - 1) // 2]]
        for bus in stem:
            lane[bus] = middle
        floor += 0.5 if feeders else 1.5
    return _fit_screen(depth, lane)


def _supply_trees(case: Case) -> tuple[list[int], list[list[int]], list[int]]:
    """Roots, each bus's children (the deepest subtree first) and each bus's depth."""
    size = len(case.buses)
    links: list[list[tuple[int, bool]]] = [[] for _ in range(size)]
    for branch, (one, other) in zip(case.branches, branch_ends(case), strict=True):
        links[one].append((other, branch.is_normally_closed))
        links[other].append((one, branch.is_normally_closed))
    row = {bus.id: number for number, bus in enumerate(case.buses)}
    parent: dict[int, int | None] = {}
    _grow([row[infeed.bus] for infeed in case.infeeds], links, parent)
    for bus in (*(row[unit.bus] for unit in case.units), *range(size)):
        if bus not in parent:
            _grow([bus], links, parent)

    children: list[list[int]] = [[] for _ in range(size)]
    depth, height = [0] * size, [0] * size
    for bus, above in parent.items():
        if above is not None:
            children[above].append(bus)
            depth[bus] = depth[above] + 1
    for bus in reversed(parent):
        children[bus].sort(key=lambda child: -height[child])
        height[bus] = 1 + height[children[bus][0]] if children[bus] else 0
    return [bus for bus, above in parent.items() if above is None], children, depth


def _grow(
    roots: Sequence[int], links: Sequence[Sequence[tuple[int, bool]]], parent: dict[int, int | None]
) -> None:
    """Breadth first from `roots`, crossing a tie only to what nothing else reaches."""
    near: deque[tuple[int, int | None]] = deque((root, None) for root in roots)
    across_ties: deque[tuple[int, int | None]] = deque()
    while near or across_ties:
        bus, above = (near or across_ties).popleft()
        if bus not in parent:
            parent[bus] = above
            for other, closed in links[bus]:
                (near if closed else across_ties).append((other, bus))


def _place_feeder(
    head: int,
    children: Sequence[Sequence[int]],
    depth: Sequence[int],
    floor: float,
    last_lane: list[float],
    lane: list[float],
) -> float:
    """Give each longest path the first lane that is free along it; return the last lane used.

    Laterals are placed from the far end of their trunk inwards, so none crosses another.
    """
    heads, widest = [head], floor
    while heads:
        path = [heads.pop()]
        while children[path[-1]]:
            path.append(children[path[-1]][0])
        free = max(floor, max(last_lane[depth[bus]] for bus in path) + 1)
        widest = max(widest, free)
        for bus in path:
            lane[bus] = last_lane[depth[bus]] = free
            heads += reversed(children[bus][1:])
    return widest


def _fit_screen(depth: Sequence[int], lane: Sequence[float]) -> list[Point]:
    """Lay the longer side across, and stretch towards the shape of a screen."""
    across, down = (depth, lane) if max(depth) >= max(lane) else (lane, depth)
    shape = (max(across) + 1) / (max(down) + 1) / WIDTH_OVER_HEIGHT
    step_x, step_y = max(1, 1 / shape), min(max(1, shape), MOST_STRETCH)
    return [(float(x * step_x), 0.0 - y * step_y) for x, y in zip(across, down, strict=True)]
