"""What a file's positions are: on the globe, on a map grid, or only on a diagram."""

from collections.abc import Iterable

from drdss.solver.formats.report import Notes
from drdss.solver.model.case import Bus, Case
from drdss.solver.model.crews import Coordinates
from drdss.solver.model.places import could_be_degrees

OPEN_SEA_DEG = 4
"""A drawing starts near 0, 0. On the globe that is the open sea."""
LEAST_GRID_M = 100_000
"""A map grid has its origin far outside the land that it covers."""
WORDS: dict[Coordinates, str] = {
    "lonlat": "longitude (x) and latitude (y)",
    "m": "metres on a map grid",
    "km": "kilometres",
    "diagram": "a diagram, which gives no distances for crews to travel",
}


def likely_coordinates(buses: Iterable[Bus]) -> Coordinates | None:
    """By the look of the positions. None if there are none."""
    # Exports write 0, 0 for "unknown".
    places = {(b.x, b.y) for b in buses if b.x is not None and b.y is not None} - {(0, 0)}
    if not places:
        return None
    at_sea = any(max(map(abs, place)) < OPEN_SEA_DEG for place in places)
    # Nobody surveys to a quarter of a degree, but many draw on such a grid.
    # The buses that a reader adds for switches lie between.
    drawn = sum((4 * x) % 1 == (4 * y) % 1 == 0 for x, y in places) >= len(places) / 4
    if could_be_degrees(places) and not at_sea and not drawn:
        return "lonlat"
    return "m" if all(max(map(abs, place)) >= LEAST_GRID_M for place in places) else "diagram"


def assume_coordinates(kind: Coordinates, notes: Notes) -> Coordinates:
    notes.assume(f"Positions are taken for {WORDS[kind]}.", "coordinates")
    return kind


def warn_of_unstated_coordinates(case: Case, notes: Notes) -> None:
    """A case that states none is in kilometres, whatever its positions look like."""
    if "coordinates" in case.settings.model_fields_set or not case.has_field_work:
        return
    kind = likely_coordinates(case.buses)
    if kind in ("lonlat", "m"):
        notes.warn(
            f"The positions look like {WORDS[kind]}, but the case does not say so, and crews "
            f"travel as if they were km. If that is wrong, set coordinates to {kind}."
        )
