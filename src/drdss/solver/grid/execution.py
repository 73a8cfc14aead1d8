"""Carrying out an order moment by moment. Steps are positions in the order, from 0."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from drdss.solver.grid.network import INSTANT
from drdss.solver.grid.refusals import Workload, refusal
from drdss.solver.grid.rules import Breach, Rule
from drdss.solver.grid.state import RELIEF_MIN, GridState, LoadShift
from drdss.solver.model.case import DeliveryPlan, WillFail
from drdss.solver.model.curves import SAME_MOMENT_MIN, step_minutes
from drdss.solver.model.plan import Operation


def as_moment(minute: float) -> float:
    """Times that differ only by rounding error are one moment."""
    return round(minute, 6) + 0.0


@dataclass(slots=True)
class Moment:
    """What happened at one minute. Steps that take no time end in a second moment there."""

    minute: float
    until_min: float = 0
    """When the next moment comes."""
    ended: list[int] = field(default_factory=list)
    """Steps that took effect or failed, with any that take no time."""
    refused: dict[int, Breach] = field(default_factory=dict)
    shifts: list[LoadShift] = field(default_factory=list)


class Execution:
    """Applies an order to a state. A step that is refused has no effect."""

    def __init__(
        self, state: GridState, operations: Sequence[Operation], until_min: float, begun: int = 0
    ) -> None:
        """The first `begun` operations are under way already, so nothing can refuse them."""
        self.begun = begun
        self.state = state
        self.operations = operations
        self.until_min = as_moment(until_min)
        self.under_way = list(range(begun))
        self.closes_ended: dict[float, list[int]] = defaultdict(list)
        """The steps that closed a switch or tried to, by the minute at which they ended."""
        timeline = state.network.case.timeline if state.kind == "run" else ()
        self._failures = {entry.branch: entry for entry in timeline if isinstance(entry, WillFail)}
        self._revisions: dict[float, list[DeliveryPlan]] = defaultdict(list)
        for entry in timeline:
            if isinstance(entry, DeliveryPlan):
                self._revisions[as_moment(entry.at)].append(entry)
        self._coming = self._scheduled_minutes()
        self._starting: dict[float, list[int]] = defaultdict(list)
        for step, operation in enumerate(operations[begun:], begun):
            self._starting[as_moment(operation.start)].append(step)

    def open(self) -> Moment:
        """Bring the state to minute 0, before any step begins."""
        moment = self._arrive(0.0)
        for step, operation in enumerate(self.operations):
            if as_moment(operation.start) < 0 and step >= self.begun:
                moment.refused[step] = Breach(Rule.BEFORE_START)
        return moment

    def moments(self, opening: Moment) -> Iterator[Moment]:
        """Go on from `open`. The state stands at each moment while it is yielded."""
        coming, moment = self._coming, opening
        while True:
            self._begin(moment)
            while coming and coming[-1] <= moment.minute:
                coming.pop()
            following = min([*coming[-1:], as_moment(self.state.next_change_min()), self.until_min])
            moment.until_min = moment.minute if self._ending(moment.minute) else following
            yield moment
            if moment.until_min >= self.until_min:
                return
            moment = self._arrive(moment.until_min)

    def _scheduled_minutes(self) -> list[float]:
        """The minutes that are known in advance to matter, latest first."""
        network = self.state.network
        loads, units = network.loads, network.units
        minutes = {minute for op in self.operations for minute in (op.start, op.end)}
        for column in (loads.value, loads.profile, units.available_mw, units.available_low_mw):
            minutes |= column.step_minutes
        for infeed in network.case.infeeds:
            minutes.update(step_minutes(infeed.delivery_mw))
        for entry in (entry for entries in self._revisions.values() for entry in entries):
            minutes.update((entry.at, entry.at + RELIEF_MIN, *step_minutes(entry.delivery_mw)))
        return sorted(set(map(as_moment, minutes)), reverse=True)

    def _ending(self, minute: float) -> list[int]:
        latest = minute + SAME_MOMENT_MIN
        return [step for step in self.under_way if self.operations[step].end <= latest]

    def _arrive(self, minute: float) -> Moment:
        state = self.state
        state.advance(minute)
        for entry in self._revisions.pop(minute, ()):
            state.revise_delivery(state.network.row_of["infeeds"][entry.infeed], entry.delivery_mw)
        ended = self._ending(minute)
        for step in ended:
            self.under_way.remove(step)
            if self.operations[step].action == "close":
                self.closes_ended[minute].append(step)
        shifts = state.take_effect([self.operations[step] for step in ended])
        return Moment(minute, ended=ended, shifts=shifts)

    def _begin(self, moment: Moment) -> None:
        steps = self._starting.pop(moment.minute, None)
        if not steps:
            return
        if self.state.field.stages:  # A tag is placed or lifted ahead of all that begins with it.
            steps.sort(key=lambda step: self.operations[step].action not in ("tag", "untag"))
        workload = Workload(self.state, (self.operations[step] for step in self.under_way))
        for step in steps:
            operation = self.operations[step]
            if breach := refusal(self.state, operation, workload, self._failures):
                moment.refused[step] = breach
            elif operation.action in INSTANT:
                self.state.apply(operation)
                moment.ended.append(step)
            else:
                workload.add(operation)
                self.under_way.append(step)
