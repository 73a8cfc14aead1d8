"""Seeded samples of closes that fail and of faults on the live grid."""

from functools import lru_cache
from itertools import pairwise
from math import inf, log
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from drdss.solver.grid.network import compile_network
from drdss.solver.model.case import Branch, Case
from drdss.solver.model.curves import SAME_MOMENT_MIN, AnyCurve, peak, step_minutes, value_at
from drdss.solver.model.options import PlanOptions

Samples = NDArray[np.float64]
"""One number for each simulated restoration process."""


def closes_may_fail(case: Case) -> bool:
    return compile_network(case).branches.failure_probability.ever_positive


def faults_may_come(case: Case) -> bool:
    return compile_network(case).branches.faults_per_hour.ever_positive


@lru_cache(maxsize=256)
def _draws(name: str, seed: int, count: int) -> Samples:
    """Stratified uniform draws in (0, 1], the same for `name` in every scheme that is compared."""
    generator = np.random.default_rng([seed, crc32(name.encode(errors="replace"))])
    return 1 - (generator.permutation(count) + generator.random(count)) / count


def fails_at_once(options: PlanOptions, branch: Branch, start_min: Samples) -> NDArray[np.bool_]:
    """Whether the first attempt to close fails; `retry` begins with the same outcome."""
    chance = np.zeros(len(start_min))
    for begin, end, value in _stretches(branch.failure_probability):
        chance[(start_min >= begin) & (start_min < end)] = value
    return _draws(branch.id, options.seed, options.risk_samples) <= chance


def retry(options: PlanOptions, branch: Branch, start_min: Samples) -> tuple[Samples, Samples]:
    """When the attempt that succeeds begins (infinite: never), and how many failed before it.

    A run of attempts fails while the product of their chances is at least the sample's draw.
    """
    minute, failures = start_min.copy(), np.zeros(len(start_min))
    if not peak(branch.failure_probability):
        return minute, failures
    luck = -np.log(_draws(branch.id, options.seed, options.risk_samples))
    trying = np.ones(len(minute), dtype=np.bool_)
    for _, end, chance in _stretches(branch.failure_probability):
        now = np.flatnonzero(trying & (minute < end))
        if not len(now):
            continue
        if chance == 1 and (end == inf or not branch.failure_min):
            minute[now] = end + SAME_MOMENT_MIN
            failures[now] += 1
            continue
        fit = np.ceil((end - minute[now]) / branch.failure_min) if branch.failure_min else inf
        failed = np.minimum(_failures_in_a_row(luck[now], chance), fit)
        trying[now] = failed == fit
        luck[now] += failed * log(chance) if chance else 0.0
        minute[now] += failed * branch.failure_min
        failures[now] += failed
    return minute, failures


def _failures_in_a_row(luck: Samples, chance: float) -> Samples:
    if chance in (0, 1):
        return np.full(len(luck), inf if chance else 0.0)
    return np.floor(np.maximum(luck, 0) / -log(chance))


def _stretches(curve: AnyCurve) -> list[tuple[float, float, float]]:
    edges = sorted({0.0, *step_minutes(curve), inf})
    return [
        (begin - SAME_MOMENT_MIN, end - SAME_MOMENT_MIN, value_at(curve, begin))
        for begin, end in pairwise(edges)
    ]


def expected_delay_min(branch: Branch, start_min: float, horizon_min: float) -> float:
    """The mean time that retrying costs while the chance stays as it is, but not past its fall."""
    chance = value_at(branch.failure_probability, start_min)
    if not chance:
        return 0.0
    curve = branch.failure_probability
    falls = (t for t in step_minutes(curve) if t > start_min and value_at(curve, t) < chance)
    longest_min = next(falls, horizon_min) - start_min + branch.failure_min
    return (
        longest_min if chance == 1 else min(branch.failure_min * chance / (1 - chance), longest_min)
    )


def expected_faults(rate_per_hour: AnyCurve, start_min: float, end_min: float) -> float:
    if not isinstance(rate_per_hour, tuple):
        return rate_per_hour * max(end_min - start_min, 0) / 60
    return sum(
        rate * max(min(end, end_min) - max(begin, start_min), 0) / 60
        for begin, end, rate in _stretches(rate_per_hour)
    )


def sampled_loss(options: PlanOptions, faults: float, loss: float) -> float:
    """The mean over the samples, where `faults` are expected in each and cost `loss` in all.

    Faults are dealt out by systematic sampling, so their number is within one of its expectation.
    """
    count, offset = options.risk_samples, 1 - float(_draws("faults", options.seed, 1)[0])
    return (faults * count + offset) // 1 / count * loss / faults if faults else 0.0
