"""A whole incident in closed loop: the controller against the simulated field."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

from drdss.solver.control.admission import admit
from drdss.solver.control.controller import decide, is_news
from drdss.solver.control.export import as_run
from drdss.solver.control.field import FieldSimulator
from drdss.solver.control.incident import (
    DEFAULT_OPTIONS,
    DEFAULT_SETTINGS,
    Incident,
    open_incident,
)
from drdss.solver.control.issuing import due_steps
from drdss.solver.control.log import fold
from drdss.solver.control.replanning import recommend
from drdss.solver.control.waking import next_wake_min
from drdss.solver.grid.protection import apply_outage
from drdss.solver.model.case import Case
from drdss.solver.model.events import AnyFieldEvent
from drdss.solver.model.incident import AnyLogEntry, IncidentState
from drdss.solver.model.options import PlanOptions
from drdss.solver.model.orders import ControlSettings, Course
from drdss.solver.model.plan import Plan
from drdss.solver.planning.progress import Progress, unreported

MOST_ORDERS_AT_ONCE = 4


@dataclass(frozen=True)
class Simulated:
    """A simulated incident. All but `timings_s` is the same for the same input."""

    incident: Incident
    run: Plan
    log: tuple[AnyLogEntry, ...]
    state: IncidentState
    timings_s: tuple[tuple[Course, float], ...]
    """For each order, how it was made and how long deciding and planning took."""


def simulate(
    case: Case,
    options: PlanOptions = DEFAULT_OPTIONS,
    settings: ControlSettings = DEFAULT_SETTINGS,
    injected: Sequence[AnyFieldEvent] = (),
    progress: Progress | None = None,
    until_min: float | None = None,
) -> Simulated:
    """Run a case's timeline to its horizon, or `until_min`. Nobody has to approve an order.

    An `injected` event that contradicts what has happened by its minute is passed over.
    """
    incident = open_incident(case, options, settings.model_copy(update={"approval": "optional"}))
    field = FieldSimulator(apply_outage(case, options.outage).case, injected)
    loop = _Loop(incident, field, progress or unreported)
    loop.run(case.settings.horizon_min if until_min is None else until_min)
    log = tuple(loop.log)
    return Simulated(incident, as_run(incident, log), log, loop.state, tuple(loop.timings_s))


class _Loop:
    def __init__(self, incident: Incident, field: FieldSimulator, progress: Progress) -> None:
        self.incident, self.field, self.progress = incident, field, progress
        self.log: list[AnyLogEntry] = []
        self.state = fold(incident, self.log)
        self.timings_s: list[tuple[Course, float]] = []
        self.share = 0.0

    def run(self, stop_min: float) -> None:
        told_min, minute = -1.0, 0.0
        while minute < stop_min:
            self.share = minute / stop_min
            self.progress("simulating", self.share)
            self._hear(self.field.events(self.state.situation.under_way, told_min, minute))
            self._control(minute, scheduled=minute > told_min and self._is_review(minute))
            told_min = minute
            due = due_steps(self.incident, self.state, minute)
            self._append([self.field.begin(step, minute) for step in due])
            field_min = self.field.next_min(self.state.situation.under_way, minute)
            minute = min(field_min, next_wake_min(self.incident, self.state, minute))
        # Nothing more begins, but what has begun is seen to its end.
        while (minute := self._next_end_min()) < math.inf:
            self._hear(self.field.events(self.state.situation.under_way, told_min, minute))
            told_min = minute

    def _next_end_min(self) -> float:
        ends = (self.field.ending(work).at for work in self.state.situation.under_way)
        return min(ends, default=math.inf)

    def _is_review(self, minute: float) -> bool:
        periods = minute / self.incident.settings.review_every_min
        return math.isclose(periods, round(periods), abs_tol=1e-6)

    def _append(self, entries: Sequence[AnyLogEntry]) -> None:
        if entries:
            self.log += entries
            self.state = fold(self.incident, self.log, self.state)

    def _hear(self, events: Sequence[AnyFieldEvent]) -> None:
        """What the field itself makes is true, so only injected events need to be admitted."""
        self._append([event for event in events if not self.field.is_injected(event)])
        for event in filter(self.field.is_injected, events):
            admission = admit(self.incident, self.log, self.state, event)
            if admission.verdict == "accepted":
                self._append([admission.event])

    def _control(self, minute: float, scheduled: bool) -> None:
        """Decide, and plan, until the order stands. A quick repair may call for a search."""
        for _ in range(MOST_ORDERS_AT_ONCE):
            began_s = time.perf_counter()
            decision = decide(self.incident, self.state, minute, scheduled)
            if is_news(self.state, decision):
                self._append([decision])
            if not decision.needs_order:
                return
            found = recommend(self.incident, self.state, decision, minute, self._planning)
            self.timings_s.append((found.recommendation.course, time.perf_counter() - began_s))
            self._append([found.recommendation])
            scheduled = scheduled and found.recommendation.course != "reoptimise"

    def _planning(self, stage: str, share: float) -> None:
        self.progress("simulating", self.share)
