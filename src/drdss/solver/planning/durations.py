"""How long a planned step is given.

Never no time at all: a step that ends as it begins could not be put in order with its neighbours.
"""

from drdss.solver.grid.execution import as_moment
from drdss.solver.model.case import Branch, Settings

SHORTEST_MIN = 0.01
# Journeys are rounded up to this, so that an order's times stay readable.
TRAVEL_GRAIN_MIN = 0.1


def switching_min(branch: Branch) -> float:
    return as_moment(max(branch.operate_min, SHORTEST_MIN))


def pickup_min(settings: Settings) -> float:
    return as_moment(max(settings.pickup_min, SHORTEST_MIN))
