"""How long a planned step is given.

Never no time at all: a step that ends as it begins could not be put in order with its neighbours.
"""

from drdss.solver.model.case import Branch, Settings
from drdss.solver.planning.search.equipment import SHORTEST_MIN


def switching_min(branch: Branch) -> float:
    return max(branch.operate_min, SHORTEST_MIN)


def pickup_min(settings: Settings) -> float:
    return max(settings.pickup_min, SHORTEST_MIN)
