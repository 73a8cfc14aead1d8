"""A finished order read for its risk: what each step brings on, and what it waits for."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from drdss.solver.model.case import Branch, Load
from drdss.solver.model.curves import SAME_MOMENT_MIN, step_minutes
from drdss.solver.model.plan import Step
from drdss.solver.planning.estimate.course import Course
from drdss.solver.planning.estimate.demand import Worth, worth_of
from drdss.solver.planning.estimate.graph import Graph

CREWS = -1
"""The queue for manual switches. Each island's queue goes by its root section."""


@dataclass(frozen=True, slots=True)
class Traced:
    """One step of the order."""

    number: int
    step: Step
    branch: Branch | None
    waits_for: list[tuple[int, float]]
    """Earlier steps, each with the minutes by which it may be late without delaying this one."""
    moved: list[tuple[int, Worth]]
    """Load that it brings on (+1) and takes off (-1)."""


@dataclass(frozen=True, slots=True)
class LiveState:
    """The live grid from `minute` until the next state."""

    minute: float
    fed: dict[int, tuple[int, int]]
    """As `Course.live` gives it."""
    served: dict[int, Worth]
    """By section."""


def trace_order(graph: Graph, steps: Sequence[Step]) -> tuple[list[Traced], list[LiveState]]:
    """The steps in the order in which they end, and the states of the grid between them."""
    tracer = _Tracer(graph, steps)
    events = [(step.end, 1 + (step.action != "open"), number) for number, step in enumerate(steps)]
    events += [(minute, 0, -1) for minute in _source_minutes(graph, steps)]
    traced, states = [], [tracer.state(0.0)]
    for minute, _, number in sorted(events):
        if number < 0:
            tracer.follow_switching(minute, None)
        else:
            traced.append(tracer.follow(number))
        states.append(tracer.state(minute))
    return traced, states


def _source_minutes(graph: Graph, steps: Sequence[Step]) -> set[float]:
    """When an island may come live or go dead with no step ending."""
    start_min = {unit.id: unit.start_min for unit in graph.case.units if unit.black_start}
    starts = (step for step in steps if step.action == "start" and start_min.get(step.target))
    minutes = {step.end + start_min[step.target] for step in starts}
    return minutes | {t for infeed in graph.case.infeeds for t in step_minutes(infeed.delivery_mw)}


class _Tracer:
    def __init__(self, graph: Graph, steps: Sequence[Step]) -> None:
        self._graph, self._steps, self._course = graph, steps, Course(graph)
        self._loads = {load.id: load for load in graph.case.loads}
        self._units = {unit.id: unit for unit in graph.case.units}
        self._fed = self._course.live(0.0)
        self._on = {s: {load.id: mw for load, mw in graph.served[s]} for s in self._fed}
        self._served = {section: worth_of(graph.served[section]) for section in self._fed}
        self._energised_by: dict[int, int] = {}
        self._queues: dict[int, list[int]] = defaultdict(list)

    def state(self, minute: float) -> LiveState:
        return LiveState(minute, self._fed, dict(self._served))

    def follow(self, number: int) -> Traced:
        step = self._steps[number]
        branch, sections = self._place(step)
        waits_for = list(self._waits(number, branch, sections))
        self._course.apply(step)
        moved = []
        if step.action in ("open", "close", "start"):
            moved = self.follow_switching(step.end, number)
        elif step.action in ("pick_up", "shed") and sections and sections[0] in self._on:
            load, on = self._loads[step.target], self._on[sections[0]]
            before_mw, sign = on.get(load.id, 0.0), 1 if step.action == "pick_up" else -1
            on[load.id] = min(max(before_mw + sign * (step.mw or load.mw), 0), load.mw)
            self._served[sections[0]] = worth_of(self._amounts(sections[0]))
            moved = [(sign, worth_of([(load, abs(on[load.id] - before_mw))]))]
        return Traced(number, step, branch, waits_for, moved)

    def follow_switching(self, minute: float, number: int | None) -> list[tuple[int, Worth]]:
        graph, before = self._graph, self._fed
        self._fed = self._course.live(minute)
        lost = [pair for s in before if s not in self._fed for pair in self._amounts(s)]
        for section in before.keys() - self._fed.keys():
            del self._on[section], self._served[section]
        gained: list[tuple[Load, float]] = []
        for section in (section for section in self._fed if section not in before):
            loads = (graph.case.loads[row] for row in graph.sections.sections[section].loads)
            amounts = [(load, load.mw) for load in loads if load.control == "none"]
            self._on[section] = {load.id: mw for load, mw in amounts}
            self._served[section] = worth_of(amounts)
            gained += amounts
            if number is not None:
                self._energised_by[section] = number
        return [(sign, worth_of(amounts)) for sign, amounts in ((1, gained), (-1, lost)) if amounts]

    def _amounts(self, section: int) -> list[tuple[Load, float]]:
        return [(self._loads[load], mw) for load, mw in self._on[section].items()]

    def _place(self, step: Step) -> tuple[Branch | None, list[int]]:
        graph, number = self._graph, self._course.link_number.get(step.target)
        if step.action in ("open", "close") and number is not None:
            link = graph.links[number]
            return graph.case.branches[link.branch], [link.from_section, link.to_section]
        if step.action in ("pick_up", "shed") and step.target in self._loads:
            return None, [graph.section_of(self._loads[step.target].bus)]
        if step.action == "start" and step.target in self._units:
            return None, [graph.section_of(self._units[step.target].bus)]
        return None, []

    def _waits(
        self, number: int, branch: Branch | None, sections: list[int]
    ) -> Iterator[tuple[int, float]]:
        """A step waits for those it names, its supply, and its turn on an island or crew."""
        step, settings = self._steps[number], self._graph.case.settings
        for earlier in (n - 1 for n in step.after if 1 <= n <= len(self._steps)):
            other = self._steps[earlier]
            overlapping = other.end > step.start + SAME_MOMENT_MIN
            yield earlier, max((step.end if overlapping else step.start) - other.end, 0)
        live = [section for section in sections if section in self._fed]
        before = [self._energised_by[section] for section in live if section in self._energised_by]
        lanes = {self._root(section): settings.operations_per_island for section in live}
        if branch is not None and branch.switch == "manual":
            lanes[CREWS] = self._graph.case.crew_count
        for queue, width in ((self._queues[key], width) for key, width in lanes.items()):
            before += [queue[-width]] if len(queue) >= width else []
            queue.append(number)
        for earlier in before:
            yield earlier, max(step.start - self._steps[earlier].end, 0)

    def _root(self, section: int) -> int:
        while self._fed[section][0] >= 0:
            section = self._fed[section][0]
        return section
