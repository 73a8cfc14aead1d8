"""The later return towards the normal topology, by hot transfers and joins alone."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from drdss.solver.grid.replay import Replay, replay
from drdss.solver.model.case import Case
from drdss.solver.model.curves import SAME_MOMENT_MIN, step_minutes, value_at
from drdss.solver.model.plan import Operation, Step
from drdss.solver.planning.estimate.course import Course
from drdss.solver.planning.estimate.graph import Graph, Link, graph_of

# A replay's work is counted as operations times buses, with a fixed part for each operation.
MOST_WORK = 80_000
BUSES_PER_OPERATION = 500
MOST_REPLAYS = 12
MOST_MOMENTS = 4
SETTLING_MIN = 1.0

Fed = dict[int, tuple[int, int]]


@dataclass(frozen=True, slots=True)
class _Exchange:
    """A close of a normally closed switch, and the open that undoes its loop; a join has none."""

    close: int
    open: int | None


def switch_back_order(case: Case, operations: Sequence[Operation]) -> tuple[Step, ...]:
    """Steps that begin after `operations`, a valid plan, and have passed replay together with it.

    What is refused at first is tried again once cold load has died down, and as supply rises.
    `Step.after` counts within this order.
    """
    graph = graph_of(case)
    size = (len(operations) + 2) * (min(len(case.buses), 2000) + BUSES_PER_OPERATION)
    replays = min(max(MOST_WORK // size, 2), MOST_REPLAYS)
    order: list[Step] = []
    for since_min in _moments(case, operations):
        refused: set[_Exchange] = set()
        passed: list[tuple[_Exchange, float]] = []
        while replays and (draft := _draft(graph, [*operations, *order], since_min, refused)):
            replays -= 1
            if not replays and passed:  # The last replay goes to what is likeliest to pass it.
                draft = passed
            steps = _steps(graph, draft, len(order))
            result = _replayed(case, [*operations, *order, *steps])
            culprit = _culprit(result, draft, len(operations) + len(order))
            if culprit is None:
                effects = result.effects[-len(steps) :]
                order += [
                    s.model_copy(update={"margins": e.margins})
                    for s, e in zip(steps, effects, strict=True)
                ]
                break
            refused.add(culprit)
            passed = draft[: [exchange for exchange, _ in draft].index(culprit)]
    return tuple(order)


def _moments(case: Case, operations: Sequence[Operation]) -> list[float]:
    """The end of the plan, when its cold load is over, and each later rise in delivery."""
    end_min = max((operation.end for operation in operations), default=0.0)
    cold_min = max((load.cold_load.minutes for load in case.loads if load.cold_load), default=0.0)
    rises = {
        minute
        for infeed in case.infeeds
        for minute in step_minutes(infeed.delivery_mw)
        if minute > end_min
        and value_at(infeed.delivery_mw, minute) > value_at(infeed.delivery_mw, minute - 1e-3)
    }
    *earlier, last = sorted({end_min, end_min + cold_min, *rises})
    return [*earlier[: MOST_MOMENTS - 1], last]


def _draft(
    graph: Graph, done: Sequence[Operation], since_min: float, refused: set[_Exchange]
) -> list[tuple[_Exchange, float]]:
    """Exchanges one after another, each with its start, until none is left that is not refused."""
    course = Course(graph)
    for operation in sorted(done, key=lambda operation: operation.end):
        course.apply(operation)
    minute = max([since_min, *(operation.end for operation in done)])
    draft = []
    while exchange := next((e for e in _exchanges(course, minute) if e not in refused), None):
        draft.append((exchange, minute))
        for number, closed in ((exchange.close, True), (exchange.open, False)):
            if number is not None:
                course.closed[number] = closed
                minute += graph.links[number].operate_min
    return draft


def _exchanges(course: Course, minute: float) -> Iterator[_Exchange]:
    graph, fed = course.graph, course.live(minute)
    for number, link in enumerate(graph.links):
        if course.closed[number] or link.faulted or not link.normally_closed:
            continue
        if link.from_section not in fed or link.to_section not in fed:
            continue
        (one, near), (other, far) = _way_up(fed, link.from_section), _way_up(fed, link.to_section)
        if one != other and not (graph.has_infeed[one] and graph.has_infeed[other]):
            yield _Exchange(number, None)
            continue
        if one != other and _zones(graph, one).isdisjoint(_zones(graph, other)):
            continue  # Replay would refuse it, and replays are dear.
        loop = sorted(set(near) ^ set(far))
        ties = [tie for tie in loop if not graph.links[tie].normally_closed]
        # With no tie on it, the loop is one that the normal state has too.
        yield from [_Exchange(number, tie) for tie in ties] or [_Exchange(number, None)]


def _zones(graph: Graph, section: int) -> set[str]:
    infeeds = (graph.case.infeeds[row] for row in graph.sections.sections[section].infeeds)
    return {infeed.zone for infeed in infeeds if infeed.zone is not None}


def _way_up(fed: Fed, section: int) -> tuple[int, list[int]]:
    """A section's root, and the links to it."""
    links = []
    while fed[section][0] >= 0:
        section, link = fed[section]
        links.append(link)
    return section, links


def _steps(graph: Graph, draft: list[tuple[_Exchange, float]], before: int) -> list[Step]:
    steps: list[Step] = []

    def add(action: str, link: Link, start_min: float, reason: str) -> None:
        after = (before + len(steps),) if before or steps else ()
        end_min = start_min + link.operate_min
        steps.append(
            Step(
                start=start_min,
                end=end_min,
                action=action,
                target=link.id,
                reason=reason,
                after=after,
            )
        )

    for exchange, start_min in draft:
        closing = graph.links[exchange.close]
        if exchange.open is None:
            add("close", closing, start_min, "Joins two live parts as in the normal state.")
            continue
        opening = graph.links[exchange.open]
        add(
            "close",
            closing,
            start_min,
            f"Restores the normal supply, in parallel until {opening.id} opens.",
        )
        add(
            "open",
            opening,
            steps[-1].end,
            f"Ends the hot transfer through {closing.id}; this tie is normally open.",
        )
    return steps


def _replayed(case: Case, operations: Sequence[Operation]) -> Replay:
    """To the horizon, and beyond it if the order lasts that long."""
    until_min = max(case.settings.horizon_min, operations[-1].end + SETTLING_MIN)
    return replay(case, operations, until_min=until_min)


def _culprit(
    result: Replay, draft: list[tuple[_Exchange, float]], first_step: int
) -> _Exchange | None:
    """The last exchange to take effect before a rule is broken or load is lost."""
    blamed = [v.minute for v in result.violations if not v.inherited and v.minute >= draft[0][1]]
    effects = iter(result.effects[first_step:])
    for exchange, start_min in draft:
        own = [next(effects) for number in (exchange.close, exchange.open) if number is not None]
        if any(effect.gained_mw < -1e-9 for effect in own):
            blamed.append(start_min + 2 * SAME_MOMENT_MIN)
    if not blamed:
        return None
    begun = [exchange for exchange, start_min in draft if start_min < min(blamed) - SAME_MOMENT_MIN]
    return begun[-1] if begun else draft[0][0]
