"""Risk by Monte Carlo (equations 18 to 20), for one scheme's path and for a whole order."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from drdss.solver.model.case import Branch, Case
from drdss.solver.model.curves import peak
from drdss.solver.model.options import PlanOptions
from drdss.solver.model.plan import Step
from drdss.solver.planning.estimate.graph import Graph, graph_of
from drdss.solver.planning.lower.live_faults import fault_loss
from drdss.solver.planning.lower.order_trace import Traced, trace_order
from drdss.solver.planning.lower.sampling import (
    Samples,
    closes_may_fail,
    expected_delay_min,
    fails_at_once,
    faults_may_come,
    retry,
    sampled_loss,
)


@dataclass(frozen=True, slots=True)
class Setback:
    """What failed closes do to a path, as means over the samples."""

    delay_min: float
    """Counted as far as the horizon."""
    failures: float
    extra_closes: float
    """Successful closes beyond the path's own, where another path is taken."""


def sample_path(
    options: PlanOptions,
    closes: Sequence[Branch],
    fallback: Sequence[Branch] | None,
    start_min: float,
    horizon_min: float,
) -> Setback:
    """Steps 1 to 3 of section III-C. A close that fails is tried again, unless `fallback`, the
    closes of another path to the same target, is expected to be quicker from there."""
    minute = np.full(options.risk_samples, start_min)
    failures, extra = np.zeros(len(minute)), np.zeros(len(minute))
    finished = np.full(len(minute), np.nan)
    planned_min = start_min
    for done, branch in enumerate(closes):
        rest = _detour(closes, done, fallback, planned_min, horizon_min)
        if rest is not None:
            turning = np.isnan(finished) & fails_at_once(options, branch, minute)
            end_min, failed = _close_all(options, rest, minute + branch.failure_min)
            finished[turning] = end_min[turning]
            failures[turning] += failed[turning] + 1
            extra[turning] = len(rest) + done - len(closes)
        minute, failed = _close_all(options, [branch], minute)
        failures += np.where(np.isnan(finished), failed, 0)
        planned_min += branch.operate_min
    end_min = np.minimum(np.where(np.isnan(finished), minute, finished), horizon_min)
    delay_min = np.maximum(end_min - planned_min, 0)
    return Setback(float(delay_min.mean()), float(failures.mean()), float(extra.mean()))


def _detour(
    closes: Sequence[Branch],
    done: int,
    fallback: Sequence[Branch] | None,
    minute: float,
    horizon_min: float,
) -> list[Branch] | None:
    """The closes still needed along `fallback`, if that is the better answer to a failure here."""
    failed = closes[done]
    if (
        fallback is None
        or not peak(failed.failure_probability)
        or any(b is failed for b in fallback)
    ):
        return None
    closed = {branch.id for branch in closes[:done]}
    rest = [branch for branch in fallback if branch.id not in closed]

    def expected_min(branches: Sequence[Branch]) -> float:
        since_min = minute + failed.failure_min
        return sum(b.operate_min + expected_delay_min(b, since_min, horizon_min) for b in branches)

    return rest if expected_min(rest) < expected_min(closes[done:]) else None


def _close_all(
    options: PlanOptions, closes: Iterable[Branch], minute: Samples
) -> tuple[Samples, Samples]:
    failures = np.zeros(len(minute))
    for branch in closes:
        minute, failed = retry(options, branch, minute)
        minute += branch.operate_min
        failures += failed
    return minute, failures


def plan_risk(case: Case, options: PlanOptions, steps: Sequence[Step]) -> float:
    """The expected loss of a finished order, whatever the method that made it.

    A close that fails is tried again, and delays every step that waits behind it.
    """
    if not (closes_may_fail(case) or faults_may_come(case)):
        return 0.0
    graph = graph_of(case)
    traced, states = trace_order(graph, steps)
    risk = sampled_loss(options, *fault_loss(graph, states)) if faults_may_come(case) else 0.0
    return risk + (_delay_risk(graph, options, traced) if closes_may_fail(case) else 0.0)


def _delay_risk(graph: Graph, options: PlanOptions, traced: Sequence[Traced]) -> float:
    settings = graph.case.settings
    never_min = 2 * settings.horizon_min
    delays: dict[int, Samples] = {}
    loss = 0.0
    for entry in traced:
        step, delay = entry.step, np.zeros(options.risk_samples)
        for earlier, slack_min in entry.waits_for:
            if earlier in delays:
                delay = np.maximum(delay, delays[earlier] - slack_min)
        if step.action == "close" and entry.branch is not None:
            minute, failures = retry(options, entry.branch, step.start + delay)
            delay = np.minimum(minute - step.start, never_min)
            loss += float(failures.mean()) * settings.switching_cost
        if delay.any():
            delays[entry.number] = delay
            for sign, worth in entry.moved:
                ends, counts = np.unique(
                    np.minimum(step.end + delay, settings.horizon_min), return_counts=True
                )
                lost = (
                    worth.between(step.end, end) * n
                    for end, n in zip(ends.tolist(), counts.tolist(), strict=True)
                )
                loss += sign * sum(lost) / len(delay)
    return max(loss, 0.0)
