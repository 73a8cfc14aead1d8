"""Random choices, from a generator of the search's own."""

import numpy as np

from drdss.solver.planning.search.kernel.compiling import compiled
from drdss.solver.planning.search.kernel.tables import (
    NONE,
    SIDES,
    Model,
    Walk,
)


@compiled
def chance(walk: Walk) -> float:
    """A uniform number in [0, 1), by Marsaglia's xorshift, so that a seed fixes the search."""
    x = walk.random[0]
    x ^= x << np.uint64(13)
    x ^= x >> np.uint64(7)
    x ^= x << np.uint64(17)
    walk.random[0] = x
    return float(x >> np.uint64(11)) / 2.0**53


@compiled
def pick(walk: Walk, count: int) -> int:
    return int(chance(walk) * count)


@compiled
def any_side(m: Model, walk: Walk, s: int) -> int:
    section = m.sections[s]
    if section.first_side == section.end_side:
        return NONE
    side = section.first_side + pick(walk, section.end_side - section.first_side)
    return int(m.lists[SIDES, side])
