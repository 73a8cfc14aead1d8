"""The later return towards the normal topology, by hot transfers and joins alone."""

from bisect import bisect_left
from collections.abc import Sequence

from drdss.solver.grid.network import compile_network
from drdss.solver.grid.replay import Replay, replay
from drdss.solver.grid.snapshot import shifted, snapshot
from drdss.solver.grid.view import state_at
from drdss.solver.model.case import Case
from drdss.solver.model.curves import SAME_MOMENT_MIN, step_minutes, value_at
from drdss.solver.model.plan import Operation, Step
from drdss.solver.planning.estimate.graph import Graph, Link, graph_of
from drdss.solver.planning.repairs.staffing import staffed
from drdss.solver.planning.upper.exchanges import Exchange, draft_exchanges

# A replay's work is counted as operations times buses, with a fixed part for each operation.
MOST_WORK = 80_000
BUSES_PER_OPERATION = 500
LEAST_REPLAYS, MOST_REPLAYS = 3, 12
MOST_MOMENTS = 4
SETTLING_MIN = 1.0


def switch_back_order(case: Case, operations: Sequence[Operation]) -> tuple[Step, ...]:
    """Steps that begin after `operations`, a valid plan, and have passed replay together with it.

    They wait until cold load has died down. What is refused is tried again as supply rises.
    `Step.after` counts within this order.
    """
    end_min = max((operation.end for operation in operations), default=0.0)
    state = state_at(case, operations, end_min)
    if (state.closed == state.network.branches.normally_closed).all():
        return ()
    left = snapshot(state, max(case.settings.horizon_min - end_min, SETTLING_MIN))
    return shifted(_order_from(left), end_min)


def _order_from(case: Case) -> list[Step]:
    """The order for a case that stands as a plan has left it."""
    graph = graph_of(case)
    table = compile_network(case).branches
    abnormal = int((table.closed != table.normally_closed).sum())
    size = (abnormal + 2) * (min(len(case.buses), 2000) + BUSES_PER_OPERATION)
    replays = min(max(MOST_WORK // size, LEAST_REPLAYS), MOST_REPLAYS)
    order: list[Step] = []
    for since_min in _moments(case):
        refused: set[Exchange] = set()
        passed: list[tuple[Exchange, float]] = []
        done = list(order)
        start_min = max([since_min, *(step.end for step in order)])
        while replays and (draft := draft_exchanges(graph, done, start_min, refused)):
            replays -= 1
            if not replays and passed:  # The last replay goes to what is likeliest to pass it.
                draft = passed
            steps = staffed(case, done, _steps(graph, draft, len(order)))
            starts = (step.start for step in steps if step.action == "close")
            draft = [(exchange, at) for (exchange, _), at in zip(draft, starts, strict=True)]
            result = _replayed(case, [*done, *steps])
            culprits = _culprits(result, draft, len(done))
            if not culprits:
                effects = result.effects[-len(steps) :]
                order += [
                    s.model_copy(update={"margins": e.margins})
                    for s, e in zip(steps, effects, strict=True)
                ]
                break
            # Later ones may only have followed from the first, so they get a replay if they can.
            refused.update(culprits[:1] if len(culprits) < replays else culprits)
            passed = draft[: [exchange for exchange, _ in draft].index(culprits[0])]
    return order


def _moments(case: Case) -> list[float]:
    """When the plan's cold load is over, and each later rise in delivery."""
    end_min = max((until for _, until, _ in compile_network(case).loads.cold_left), default=0.0)
    rises = {
        minute
        for infeed in case.infeeds
        for minute in step_minutes(infeed.delivery_mw)
        if minute > end_min
        and value_at(infeed.delivery_mw, minute) > value_at(infeed.delivery_mw, minute - 1e-3)
    }
    *earlier, last = sorted({end_min, *rises})
    return [*earlier[: MOST_MOMENTS - 1], last]


def _steps(graph: Graph, draft: list[tuple[Exchange, float]], before: int) -> list[Step]:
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


def _culprits(
    result: Replay, draft: list[tuple[Exchange, float]], first_step: int
) -> list[Exchange]:
    """Each time that a rule is broken or load is lost, the last exchange to have taken effect."""
    blamed = [v.minute for v in result.violations if not v.inherited and v.minute >= draft[0][1]]
    effects = iter(result.effects[first_step:])
    for exchange, start_min in draft:
        own = [next(effects) for number in (exchange.close, exchange.open) if number is not None]
        if any(effect.gained_mw < -1e-9 for effect in own):
            blamed.append(start_min + 2 * SAME_MOMENT_MIN)
    starts_min = [start_min for _, start_min in draft]
    last = {max(bisect_left(starts_min, minute - SAME_MOMENT_MIN) - 1, 0) for minute in blamed}
    return [draft[position][0] for position in sorted(last)]
