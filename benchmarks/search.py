"""What the search adds to the two layers' own plan, beside the lower bound.

Runs the built-in examples, and any case files that are named.
"""

import argparse
import time
from collections.abc import Sequence

import drdss
from benchmarks.figures import Figure
from drdss.solver.planning.stages import warm_up

_EXAMPLES = ("blackout-20a", "blackout-20b", "blackout-20c", "hao-123", "storm-2k")
_ROW = "{:<36}{:>13}{:>10}{:>13}{:>9}{:>13}"


def timed(name: str, effort: float) -> tuple[drdss.Plan, float]:
    case = drdss.read(name)
    began = time.perf_counter()
    return drdss.plan(case, effort=effort), time.perf_counter() - began


def main(arguments: Sequence[str] | None = None) -> list[Figure]:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.search", description=__doc__)
    parser.add_argument("files", nargs="*")
    files = parser.parse_args(arguments).files
    warm_up()
    figures = []
    print(_ROW.format("case", "layers", "layers s", "full", "full s", "lower bound"))
    for name in (*_EXAMPLES, *files):
        (layers, layers_s), (full, full_s) = timed(name, 0), timed(name, 1)
        costs = (f"{made.summary.outage_cost:.0f}" for made in (layers, full))
        row = next(costs), f"{layers_s:.2f}", next(costs), f"{full_s:.2f}"
        print(_ROW.format(name, *row, f"{full.summary.lower_bound:.0f}"), flush=True)
        before = {"baseline": layers.summary.outage_cost, "baseline_is": "layers alone"}
        figures.append(Figure(f"{name}, outage cost", full.summary.outage_cost, **before))
    return figures


if __name__ == "__main__":
    main()
