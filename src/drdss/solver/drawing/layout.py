"""Where to draw each bus."""

from drdss.solver.drawing.geographic import geographic_positions, is_mapped, x_scale
from drdss.solver.drawing.schematic import Point, schematic_positions
from drdss.solver.model.case import Case


def bus_positions(case: Case) -> tuple[Point, ...]:
    """A distinct point for each bus row, y up and both axes to one scale.

    It is a map if the case has coordinates enough, and otherwise a schematic.
    """
    return tuple(geographic_positions(case) if is_mapped(case) else schematic_positions(case))


def map_x_scale(case: Case) -> float | None:
    """What puts a point of the case's coordinates on its map: x times this, and y as it is.

    None for a schematic, on which only equipment has a place.
    """
    return x_scale(case) if is_mapped(case) else None
