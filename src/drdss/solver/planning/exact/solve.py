"""The exact method: solve the model, replay its order, and mend the model until they agree."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

import pyomo.environ as pyo

from drdss.solver.grid.replay import replay
from drdss.solver.model.audit import Violation
from drdss.solver.model.case import Case
from drdss.solver.model.errors import InputError
from drdss.solver.model.options import PlanOptions
from drdss.solver.model.plan import Operation, Proof
from drdss.solver.planning.exact import order
from drdss.solver.planning.exact.flow import Lessons
from drdss.solver.planning.exact.highs import Outcome, minimise
from drdss.solver.planning.exact.model import Restoration, build, needs_dispatch
from drdss.solver.planning.exact.scope import Scope, find_scope, refusal
from drdss.solver.planning.progress import Progress, unreported

DEFAULT_TIME_LIMIT_S = 300.0
STAGE = "exact"

_MOST_ROUNDS = 40
# After this many failed replays, limits are drawn tighter even while tangents are still found.
_PATIENCE = 12
_FIRST_REFINEMENT_TICKS = 8
_WATCH_TICKS = 8
_FLOW_CODES = (
    "undervoltage",
    "overvoltage",
    "overload",
    "overdrawn",
    "motoring",
    "reactive_limit",
    "no_convergence",
)


@dataclass(frozen=True, slots=True)
class ExactResult:
    """An order that has passed replay, and what was proved about it."""

    operations: tuple[Operation, ...]
    proof: Proof


def solve_exact(case: Case, options: PlanOptions, progress: Progress | None = None) -> ExactResult:
    """The best order of those that the model holds, or the best found in the time allowed.

    `case` has its faults placed already. Raises InputError if the model cannot hold it.
    """
    rounds = _Rounds(case, options.time_limit_s or DEFAULT_TIME_LIMIT_S, progress or unreported)
    for _ in range(_MOST_ROUNDS):
        if result := rounds.play():
            rounds.progress(STAGE, 1)
            return result
    raise rounds.failure()


class _Rounds:
    """Each round solves a model that knows more than the last: finer time, or more of the flow."""

    def __init__(self, case: Case, time_limit_s: float, progress: Progress) -> None:
        self.case, self.progress = case, progress
        self.time_limit_s, self.deadline = time_limit_s, time.monotonic() + time_limit_s
        self.share = 0.0
        progress(STAGE, self.share)
        self.scope = find_scope(case)
        self.clock = self.scope.clock
        self.lessons = Lessons(watched_ticks=None if needs_dispatch(case) else set())
        self.refinement = _FIRST_REFINEMENT_TICKS
        self.bound = 0.0
        self.tried: list[order.Order] = []
        self.failures: list[Violation] = []

    def play(self) -> ExactResult | None:
        model = build(self.scope, self.clock, self.lessons)
        self._report(math.inf)
        outcome = minimise(model.decisions.model, self.deadline - time.monotonic(), self._report)
        if outcome.status == "infeasible":
            raise self.failure()
        self._note(model, outcome)
        if outcome.status == "time_limit":
            return self._best_so_far()
        busy = order.busy_coarse_periods(model.decisions)
        if busy:
            self._refine(busy)
        elif violations := replay(self.case, self.tried[-1]).violations:
            self._learn(model, violations)
        else:
            operations = order.without_needless(self.case, self.tried[-1])
            return self._result(operations, pyo.value(model.cost), proved=True)
        return None

    def failure(self) -> InputError:
        cause = (
            "the exact method, which never sheds, transfers or joins, finds no order that keeps "
            "within the limits"
        )
        seen = self.failures[-1:] or replay(self.case, ()).violations[:1]
        return refusal(cause + "".join(f" ({v.message.rstrip('.')})" for v in seen))

    def _report(self, gap: float) -> None:
        """The share done is a guess: from the time used, or from how far the gap has closed."""
        used = 1 - (self.deadline - time.monotonic()) / self.time_limit_s
        closed = 0.9 / (1 + 20 * gap) / (1 + len(self.tried)) if gap >= 0 else 0
        self.share = min(0.99, max(self.share, used, closed))
        self.progress(STAGE, self.share)

    def _note(self, model: Restoration, outcome: Outcome) -> None:
        ties = 0.0
        if outcome.objective < math.inf:
            self.tried.append(order.read_order(model.decisions))
            ties = outcome.objective - pyo.value(model.cost)
        if not self.lessons.margins:  # With tighter limits the model is no longer a relaxation.
            self.bound = max(self.bound, outcome.bound - ties)

    def _refine(self, periods: Sequence[int]) -> None:
        firsts = [self.clock.firsts[period] for period in periods]
        self.clock = self.clock.with_fine(t + n for t in firsts for n in range(self.refinement))
        self.refinement *= 2

    def _learn(self, model: Restoration, violations: Sequence[Violation]) -> None:
        """Take the mildest step that rules out an order which failed replay."""
        self.failures.append(violations[0])
        clock, lessons = self.clock, self.lessons
        ticks = {math.floor(v.minute / clock.tick_min + 1e-9) for v in violations}
        periods = set(map(clock.period_of, ticks))
        in_flow = [v for v in violations if v.code in _FLOW_CODES]
        watched = lessons.watched_ticks
        steeper = model.flow is not None and model.flow.learn_tangents()
        if not all(map(clock.is_fine, periods)) and (model.flow or not in_flow):
            self.clock = clock.with_fine(ticks)
        elif not in_flow:
            raise self.failure()
        elif watched is not None and not periods <= set(map(clock.period_of, watched)):
            lessons.watched_ticks = self._to_watch(ticks)
        elif not steeper or len(self.failures) > _PATIENCE:
            for violation in in_flow:
                key = violation.code, violation.id or ""
                excess = abs((violation.value or 0) - (violation.limit or 0))
                lessons.margins[key] = 1.5 * lessons.margins.get(key, 0) + excess

    def _to_watch(self, ticks: set[int]) -> set[int] | None:
        """Load only grows, so the last moment is the worst, but for cold load and sharing units."""
        clock, watched = self.clock, self.lessons.watched_ticks or set()
        if any(u.output_mw is None for u in self.case.units) or len(watched) > 2 * _WATCH_TICKS:
            return None
        ends = [clock.periods[-1]]
        if any(load.cold_load for load in self.case.loads):
            ends += [period - 1 for period in clock.periods if not clock.is_fine(period)]
        # Watching a failure's own tick alone would only move it to the next.
        after = (tick + n for tick in ticks for n in range(_WATCH_TICKS) if watched)
        return {*watched, *after, *map(clock.last, ends)}

    def _best_so_far(self) -> ExactResult:
        parts = (order.valid_part(self.case, tried) for tried in [(), *self.tried[-3:]])
        valid = [part for part in parts if part is not None]
        if not valid:
            raise refusal(f"the exact method found no valid order in {self.time_limit_s:g} s")
        best = min(valid, key=lambda part: order.full_cost(self.case, part))
        operations = order.without_needless(self.case, best)
        return self._result(operations, order.full_cost(self.case, operations), proved=False)

    def _result(self, operations: order.Order, objective: float, proved: bool) -> ExactResult:
        bound = min(self.bound, objective)
        proof = Proof(
            status="optimal" if proved else "time_limit",
            objective=round(objective, 6),
            bound=round(bound, 6),
            gap=round((objective - bound) / objective, 9) if objective > 1e-9 else 0,
            leaves_out=_left_out(self.scope, self.lessons),
        )
        return ExactResult(operations, proof)


def _left_out(scope: Scope, lessons: Lessons) -> tuple[str, ...]:
    case, has_flow = scope.case, lessons.watched_ticks != set()
    risky = any(b.failure_probability or b.faults_per_hour for b in case.branches)
    movable = any(b.tap and b.tap.operable for b in case.branches)
    movable |= any(shunt.max_step for shunt in case.shunts)
    priced = any(i.energy_cost for i in case.infeeds) or any(u.energy_cost for u in case.units)
    tick = f"{scope.clock.tick_min:g} min"
    omissions = {
        "transfers: a section that is live stays on its island": True,
        "shedding: load that is on stays on": True,
        "joining of islands": any(unit.black_start for unit in case.units),
        f"times between ticks of {tick}": not scope.rounds_time,
        f"times between ticks of {tick}, the case's too, which are rounded up": scope.rounds_time,
        "the risk of failed closes and of new faults": risky,
        "moves of taps and capacitors": movable,
        "the cost of losses": priced and not needs_dispatch(case),
        "sharing of reactive power by units, and moves of an output that the case fixes": (
            has_flow and bool(case.units)
        ),
        "a margin inside the limits that AC replay found broken": bool(lessons.margins),
    }
    return tuple(words for words, applies in omissions.items() if applies)
