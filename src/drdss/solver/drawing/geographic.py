"""A map from a case's coordinates, with a place found for every bus that lacks one of its own."""

import math
from collections import Counter
from statistics import median

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import laplacian
from scipy.sparse.linalg import spsolve

from drdss.solver.drawing.schematic import Point, branch_ends, schematic_positions
from drdss.solver.grid.sections import label_components
from drdss.solver.model.case import Case
from drdss.solver.model.places import in_degrees

LEAST_MAPPED_SHARE = 0.2
# A switch or transformer is drawn this much shorter than a line, so it stays by its station.
STATION_PULL = 2.0
GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


def is_mapped(case: Case) -> bool:
    """Whether enough buses have a place of their own for the rest to be filled in."""
    places = {(bus.x, bus.y) for bus in case.buses if bus.x is not None and bus.y is not None}
    return len(places) >= max(2, LEAST_MAPPED_SHARE * len(case.buses))


def geographic_positions(case: Case) -> list[Point]:
    """A distinct point for each bus row."""
    ends = branch_ends(case)
    neighbours: list[set[int]] = [set() for _ in case.buses]
    for one, other in ends:
        if one != other:
            neighbours[one].add(other)
            neighbours[other].add(one)
    shrink = x_scale(case)
    placed = {bus: (x * shrink, y) for bus, (x, y) in _own_places(case, neighbours).items()}
    step = _typical_length(placed, ends)
    _place_unmapped_islands(case, ends, placed, step)
    spurs = _peel_spurs(neighbours, placed)
    _interpolate(case, ends, placed, spurs)
    _fan_out(spurs, neighbours, placed, step / 2)
    return _set_apart([placed[bus] for bus in range(len(case.buses))], step / 4)


def x_scale(case: Case) -> float:
    """The cosine of the latitude if the coordinates are degrees, or look it, and otherwise 1."""
    places = _real_places(case)
    if not in_degrees(case.settings, places):
        return 1.0
    ys = [y for _, y in places]
    return math.cos(math.radians((max(ys) + min(ys)) / 2))


def _real_places(case: Case) -> set[Point]:
    places = {(bus.x, bus.y) for bus in case.buses if bus.x is not None and bus.y is not None}
    # Exports write 0, 0 for "unknown". It is a real place only if the network lies around it.
    others = places - {(0, 0)}
    if len(others) > 2:
        extent = float(np.ptp(list(others), axis=0).max())
        if min(math.hypot(*place) for place in others) > 5 * extent:
            return others
    return places


def _own_places(case: Case, neighbours: list[set[int]]) -> dict[int, Point]:
    """Of buses that share a place, the best connected keeps it."""
    real, owner = _real_places(case), dict[Point, int]()
    for row, bus in enumerate(case.buses):
        if bus.x is not None and bus.y is not None and (bus.x, bus.y) in real:
            rival = owner.setdefault((bus.x, bus.y), row)
            if len(neighbours[row]) > len(neighbours[rival]):
                owner[bus.x, bus.y] = row
    return {row: place for place, row in owner.items()}


def _typical_length(placed: dict[int, Point], ends: list[tuple[int, int]]) -> float:
    extent = float(np.ptp(list(placed.values()), axis=0).max())
    lengths = [math.dist(placed[a], placed[b]) for a, b in ends if a in placed and b in placed]
    return median(lengths or [0]) or extent / math.sqrt(len(placed)) / 2 or 1.0


def _place_unmapped_islands(
    case: Case, ends: list[tuple[int, int]], placed: dict[int, Point], step: float
) -> None:
    """Draw whatever is joined to no mapped bus as a schematic beneath the map."""
    label = label_components(len(case.buses), ends)
    mapped = {label[bus] for bus in placed}
    rows = {bus.id: row for row, bus in enumerate(case.buses) if label[row] not in mapped}
    if not rows:
        return
    rest = {
        "buses": tuple(bus for bus in case.buses if bus.id in rows),
        "branches": tuple(branch for branch in case.branches if branch.from_bus in rows),
        "infeeds": tuple(infeed for infeed in case.infeeds if infeed.bus in rows),
        "units": tuple(unit for unit in case.units if unit.bus in rows),
    }
    left, bottom = np.min(list(placed.values()), axis=0).tolist()
    points = schematic_positions(case.model_copy(update=rest))
    for row, (x, y) in zip(rows.values(), points, strict=True):
        placed[row] = (left + x * step, bottom + (y - 2) * step)


def _peel_spurs(neighbours: list[set[int]], placed: dict[int, Point]) -> dict[int, int]:
    """Unplaced buses that lead to no placed one, each with the bus it hangs from, tips first."""
    degree = [len(others) for others in neighbours]
    tips = [bus for bus, count in enumerate(degree) if count == 1 and bus not in placed]
    spurs: dict[int, int] = {}
    while tips:
        bus = tips.pop()
        above = spurs[bus] = next(other for other in neighbours[bus] if other not in spurs)
        degree[above] -= 1
        if degree[above] == 1 and above not in placed:
            tips.append(above)
    return spurs


def _interpolate(
    case: Case, ends: list[tuple[int, int]], placed: dict[int, Point], spurs: dict[int, int]
) -> None:
    """Put each bus that lies between placed ones at the mean of its neighbours (Tutte 1963)."""
    size = len(case.buses)
    free = [bus for bus in range(size) if bus not in placed and bus not in spurs]
    if not free:
        return
    rows = [row for row, (a, b) in enumerate(ends) if a not in spurs and b not in spurs]
    pull = [1.0 if case.branches[row].kind == "line" else STATION_PULL for row in rows]
    graph = coo_array((pull, tuple(np.array(ends)[rows].T)), shape=(size, size))
    springs = laplacian(graph + graph.T).tocsr()[free]
    held = springs[:, list(placed)] @ np.array(list(placed.values()))
    points = spsolve(springs[:, free].tocsc(), -held).reshape(-1, 2)
    placed.update(zip(free, map(tuple, points.tolist()), strict=True))


def _fan_out(
    spurs: dict[int, int], neighbours: list[set[int]], placed: dict[int, Point], step: float
) -> None:
    """Spread the spurs of each bus over a fan that points away from its other branches."""
    tips: Counter[int] = Counter()
    for bus, above in spurs.items():
        tips[bus] = tips[bus] or 1
        tips[above] += tips[bus]
    # For each bus: the next free angle of its fan, and the angle that each tip gets.
    fans = {
        bus: (_away(bus, neighbours, placed) - math.pi / 3, 2 * math.pi / 3 / tips[bus])
        for bus in tips
        if bus in placed
    }
    for bus, above in reversed(spurs.items()):
        first, each = fans[bus] = fans[above]
        fans[above] = (first + each * tips[bus], each)
        angle = first + each * tips[bus] / 2
        x, y = placed[above]
        placed[bus] = (x + step * math.cos(angle), y + step * math.sin(angle))


def _away(bus: int, neighbours: list[set[int]], placed: dict[int, Point]) -> float:
    """The middle of the widest gap between a bus's placed branches."""
    x, y = placed[bus]
    around = (placed[other] for other in neighbours[bus] if other in placed)
    angles = sorted(math.atan2(py - y, px - x) for px, py in around) or [0.0]
    gaps = zip(angles, [*angles[1:], angles[0] + 2 * math.pi], strict=True)
    return sum(max(gaps, key=lambda gap: gap[1] - gap[0])) / 2


def _set_apart(points: list[Point], gap: float) -> list[Point]:
    """Move buses that still coincide onto a spiral around their place."""
    seen: Counter[tuple[int, int]] = Counter()
    apart = []
    for x, y in points:
        spot = (round(x / gap * 1e4), round(y / gap * 1e4))
        radius, angle = gap * math.sqrt(seen[spot]), GOLDEN_ANGLE * seen[spot]
        seen[spot] += 1
        apart.append((x + radius * math.cos(angle), y + radius * math.sin(angle)))
    return apart
