"""What a load's energy is worth over a stretch of time (Hao et al. 2022, equation 2)."""

from itertools import pairwise

from drdss.solver.model.case import Load
from drdss.solver.model.curves import step_minutes, value_at


def worth_per_mw(
    load: Load, start_min: float, end_min: float, off_since_min: float | None = None
) -> float:
    """The value of one nominal MW of `load` between two minutes.

    With `off_since_min`, the value lost if it has been off since then, which grows with the outage.
    """
    if end_min <= start_min:
        return 0.0
    changes = {*step_minutes(load.value), *step_minutes(load.profile)}
    edges = [start_min, *sorted(t for t in changes if start_min < t < end_min), end_min]
    total = 0.0
    for begin, end in pairwise(edges):
        rate = value_at(load.value, begin) * value_at(load.profile, begin)
        if off_since_min is not None:
            rate *= 1 + load.value_growth_per_hour * ((begin + end) / 2 - off_since_min) / 60
        total += rate * (end - begin) / 60
    return total
