"""The `full` planner beside the `exact` method, in one warm process.

`python -m benchmarks.planner` takes some minutes, nearly all of it in `exact`.
"""

import argparse
import time
from collections.abc import Iterator, Sequence

from benchmarks.blackouts import blackout, disguised
from benchmarks.figures import Figure
from benchmarks.optima import SEEDS
from drdss.solver.examples import load_example
from drdss.solver.model.case import Case
from drdss.solver.model.options import Method, PlanOptions
from drdss.solver.model.plan import Plan
from drdss.solver.planning.stages import plan, warm_up

_EXAMPLES = ("blackout-20a", "blackout-20b", "blackout-20c")
_ROW = "{:<24}{:>12}{:>12}{:>9}{:>9}{:>9}{:>10}  {}"


def cases() -> Iterator[tuple[str, Case]]:
    for seed, name in enumerate(_EXAMPLES):
        yield name, load_example(name)
        yield f"{name} disguised", disguised(load_example(name), seed)
    for seed in SEEDS:
        yield f"generated {seed}", blackout(seed)


def timed(case: Case, method: Method) -> tuple[Plan, float]:
    """A plan and its seconds. The case is copied, so that nothing is remembered of it."""
    fresh = Case.model_validate_json(case.to_json())
    began = time.perf_counter()
    made = plan(fresh, PlanOptions(method=method))
    return made, time.perf_counter() - began


def compare(name: str, case: Case) -> tuple[float, float]:
    """Print one row. Returns the ratio of costs and the speed-up."""
    (full, full_s), (exact, exact_s) = timed(case, "full"), timed(case, "exact")
    costs = full.summary.outage_cost, exact.summary.outage_cost
    ratio, speed_up = costs[0] / costs[1], exact_s / full_s
    proof = "proved" if exact.proof.status == "optimal" else f"gap {exact.proof.gap:.2%}"
    figures = *(f"{c:.2f}" for c in costs), f"{ratio:.4f}", f"{full_s:.2f}", f"{exact_s:.1f}"
    print(_ROW.format(name, *figures, f"{speed_up:.0f}x", proof), flush=True)
    return ratio, speed_up


def main(arguments: Sequence[str] | None = None) -> list[Figure]:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.planner", description=__doc__)
    parser.add_argument("words", nargs="*", help="only the cases whose name holds one of these")
    words = parser.parse_args(arguments).words or [""]
    chosen = [(name, case) for name, case in cases() if any(word in name for word in words)]
    large = any(word in "hao-123" for word in words)
    if not chosen and not large:
        parser.error(f"no such case; choose from {', '.join(dict(cases()))}, hao-123")

    warm_up()
    for method in ("full", "exact"):
        timed(blackout(0, buses=6, horizon_min=10), method)
    print(_ROW.format("case", "full", "exact", "ratio", "full s", "exact s", "speed-up", ""))
    results = [compare(name, case) for name, case in chosen]
    figures = []
    if results:
        ratios, speed_ups = zip(*results, strict=True)
        print(f"worst ratio {max(ratios):.4f}, least speed-up {min(speed_ups):.0f}x")
        exact = {"baseline": 1, "baseline_is": "exact"}
        figures += [
            Figure("worst cost over the optimum", max(ratios), "times", **exact, at_most=1.005),
            Figure("least speed-up", min(speed_ups), "times", **exact),
        ]
    if large:
        made, seconds = timed(load_example("hao-123"), "full")
        print(f"hao-123: outage cost {made.summary.outage_cost:.0f} in {seconds:.2f} s")
        figures.append(Figure("hao-123, one plan", seconds, "s"))
    return figures


if __name__ == "__main__":
    main()
