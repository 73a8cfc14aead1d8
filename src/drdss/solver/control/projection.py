"""When the rest of an order will happen, given how the work has gone. No rule is checked here."""

from collections import defaultdict
from collections.abc import Sequence

from drdss.solver.control.roads import Roads
from drdss.solver.grid.execution import as_moment
from drdss.solver.model.curves import SAME_MOMENT_MIN
from drdss.solver.model.incident import Work
from drdss.solver.model.orders import OrderStep

OVERDUE_MIN = 1.0
"""Work that should have ended, and is not confirmed, is expected this much later."""


def expected(work: Work, minute: float) -> Work:
    if work.end > minute + SAME_MOMENT_MIN:
        return work
    return work.model_copy(update={"end": as_moment(minute + OVERDUE_MIN)})


def projected(
    steps: Sequence[OrderStep],
    under_way: Sequence[Work],
    minute: float,
    together: bool,
    roads: Roads | None = None,
) -> list[OrderStep]:
    """The planned `steps`, each put off as far as its partition, crew and interlocks are late.

    With `together` all are put off alike, which keeps every gap that the plan relied on. Those who
    travel do so along `roads`.
    """
    by_id = {step.id: step for step in steps}
    end_of = {work.step: work.end for work in under_way}
    delay: dict[str | None, float] = defaultdict(float)
    crew_free: dict[int | None, float] = defaultdict(float)
    for step in (by_id[name] for name in end_of if name in by_id):
        delay[step.partition] = max(delay[step.partition], end_of[step.id] - step.end)
        crew_free[step.crew] = end_of[step.id] * (step.crew is not None)
    planned = [step for step in steps if step.status == "planned"]
    lateness = (*delay.values(), *(minute - step.start for step in planned))
    common_min = max([0.0, *lateness]) * together

    found = []
    for step in planned:
        ready_min = max([minute, crew_free[step.crew], *(end_of.get(s, 0.0) for s in step.after)])
        start = max(ready_min, step.start + max(common_min, delay[step.partition]))
        if roads:
            start = roads.start_min(step, start)
        if step.follows:
            start = end_of.get(step.follows, minute)
        delay[step.partition] = max(delay[step.partition], start - step.start)
        end_of[step.id] = as_moment(start + step.end - step.start)
        crew_free[step.crew] = end_of[step.id] * (step.crew is not None)
        if roads:
            roads.finish(step, end_of[step.id])
        times = {"start": as_moment(start), "end": end_of[step.id]}
        found.append(step if times["start"] == step.start else step.model_copy(update=times))
    return sorted(found, key=lambda step: step.start)


def drift_min(steps: Sequence[OrderStep], under_way: Sequence[Work], minute: float) -> float:
    """How far the work is behind the order's times, or ahead of them."""
    end_of = {work.step: work.end for work in under_way}
    gaps = [minute - step.start for step in steps if step.status == "planned"]
    gaps += [abs(end_of[step.id] - step.end) for step in steps if step.id in end_of]
    ended = [(step.ended_min, step.end) for step in steps if step.ended_min is not None]
    if ended:
        last_min, planned_min = max(ended)
        gaps.append(abs(last_min - planned_min))
    return as_moment(max([0.0, *gaps]))
