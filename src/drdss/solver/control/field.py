"""The field, simulated. Only this knows the timeline, and it tells each entry as it happens."""

import math
import random
from collections.abc import Iterator, Sequence

from drdss.solver.grid.execution import as_moment
from drdss.solver.model.case import Branch, Case, DeliveryPlan, WillFail
from drdss.solver.model.curves import SAME_MOMENT_MIN, step_minutes, value_at
from drdss.solver.model.events import (
    PARTICULARS,
    AnyFieldEvent,
    Begun,
    DeliveryRevised,
    Done,
    Failed,
)
from drdss.solver.model.incident import Work
from drdss.solver.model.orders import OrderStep

FIELD, TRANSMISSION = "field", "transmission"
SHORTEST_FAILURE_MIN = 0.1
"""A failure that took no time could be tried again for ever at one minute."""


class FieldSimulator:
    """It keeps no state: what is under way, and the clock, are the caller's."""

    def __init__(self, case: Case, injected: Sequence[AnyFieldEvent] = ()) -> None:
        """`injected` events happen at their own minutes, as the timeline's entries do."""
        self._failures = {e.branch: e for e in case.timeline if isinstance(e, WillFail)}
        plans = (
            DeliveryRevised(
                at=entry.at,
                key=f"timeline-{number}",
                who=TRANSMISSION,
                infeed=entry.infeed,
                delivery_mw=entry.delivery_mw,
            )
            for number, entry in enumerate(case.timeline, 1)
            if isinstance(entry, DeliveryPlan)
        )
        self._script: list[AnyFieldEvent] = [*plans, *injected]
        self._injected = {event.key for event in injected}

    def is_injected(self, event: AnyFieldEvent) -> bool:
        return event.key in self._injected

    def begin(self, step: OrderStep, minute: float) -> Begun:
        """The field's answer to an instruction."""
        fields = step.model_dump(include={"action", "target", *PARTICULARS})
        return Begun(at=minute, key=f"{step.id}-begun", who=FIELD, step=step.id, **fields)

    def events(
        self, under_way: Sequence[Work], after_min: float, until_min: float
    ) -> list[AnyFieldEvent]:
        """What happens after `after_min` and up to `until_min`, earliest first.

        The end of all work that is due by `until_min` is told, since it is still `under_way`.
        Begin with `after_min` below 0, so as not to miss minute 0.
        """
        found = [event for event in self._script if after_min < as_moment(event.at)]
        found += map(self.ending, under_way)
        return sorted((e for e in found if as_moment(e.at) <= until_min), key=lambda e: e.at)

    def next_min(self, under_way: Sequence[Work], after_min: float) -> float:
        """When `events` next has something to tell; infinite if it never will."""
        coming = self.events(under_way, after_min, math.inf)
        return as_moment(coming[0].at) if coming else math.inf

    def ending(self, work: Work) -> Done | Failed:
        """How and when a piece of work will end."""
        fields = work.model_dump(include={"step", "action", "target", *PARTICULARS})
        name = work.step or f"{work.action}-{work.target[:150]}-{work.start!r}"
        failure = self._failures.get(work.target) if work.action == "close" else None
        if failure and (failure.until is None or work.start < failure.until - SAME_MOMENT_MIN):
            at = as_moment(work.start + max(failure.minutes, SHORTEST_FAILURE_MIN))
            permanent = failure.until is None
            return Failed(at=at, key=f"{name}-ended", who=FIELD, permanent=permanent, **fields)
        return Done(at=work.end, key=f"{name}-ended", who=FIELD, **fields)


def with_random_failures(case: Case, seed: int, probability: float | None = None) -> Case:
    """The case with failing closes drawn into its timeline, so that a run can be checked.

    Each switch draws once, by its id, and fails for as long as its `failure_probability` (or
    `probability`) is above the draw: for good, if that never ends.
    """
    scripted = {entry.branch for entry in case.timeline if isinstance(entry, WillFail)}
    switches = (b for b in case.branches if b.switch != "none" and b.id not in scripted)
    drawn = (failure for b in switches for failure in _draw(b, seed, probability))
    return case.model_copy(update={"timeline": (*case.timeline, *drawn)})


def _draw(branch: Branch, seed: int, probability: float | None) -> Iterator[WillFail]:
    curve = branch.failure_probability if probability is None else probability
    draw = random.Random(f"{seed}/{branch.id}").random()
    minutes = [0.0, *step_minutes(curve)]
    if draw < value_at(curve, 0):
        until = next((minute for minute in minutes if value_at(curve, minute) <= draw), None)
        lost_min = branch.failure_min or branch.operate_min
        yield WillFail(type="will_fail", branch=branch.id, until=until, minutes=lost_min)
