"""A scan of every single fault in all cores, beside the same scan in one process.

`python -m benchmarks.scan [FILE ...]` takes some minutes. The networks are scanned healthy.
"""

import argparse
import time
from collections.abc import Sequence
from pathlib import Path

import drdss
from benchmarks.figures import SHARED, Figure
from drdss.solver.grid.cache import forget_arrays
from drdss.solver.model.case import Case
from drdss.solver.planning.fault_groups import equivalent_faults
from drdss.solver.planning.processes import usable_cores
from drdss.solver.planning.scan import Scan
from drdss.solver.planning.stages import warm_up

CASE33BW = SHARED / "networks/matpower/case33bw.m"


def healthy(case: Case) -> Case:
    """With no fault, and every switch in its normal position."""
    branches = (
        branch.model_copy(update={"faulted": False, "closed": branch.is_normally_closed})
        for branch in case.branches
    )
    return case.model_copy(update={"branches": tuple(branches)})


def timed(name: str, jobs: int) -> tuple[Scan, float]:
    case = healthy(drdss.read(name))
    forget_arrays()
    began = time.perf_counter()
    return drdss.scan(case, jobs=jobs), time.perf_counter() - began


def main(arguments: Sequence[str] | None = None) -> list[Figure]:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.scan", description=__doc__)
    first = str(CASE33BW) if CASE33BW.exists() else "town"
    parser.add_argument("files", nargs="*", default=[first, "storm-2k"])
    figures, cores = [], usable_cores()
    files = parser.parse_args(arguments).files
    warm_up()
    for file in files:
        (alone, alone_s), (shared, shared_s) = timed(file, 1), timed(file, cores)
        if shared != alone:
            raise SystemExit(f"{file}: the rows depend on the number of processes")
        name, branches = Path(file).stem, len(alone.faults)
        plans = len(equivalent_faults(healthy(drdss.read(file))))
        print(f"{name}: {plans} plans in {alone_s:.1f} s, or {shared_s:.1f} s shared", flush=True)
        figures += [
            Figure(f"{name}, plans", plans, baseline=branches, baseline_is="one a branch"),
            Figure(
                f"{name}, {cores} processes", shared_s, "s", baseline=alone_s, baseline_is="one"
            ),
        ]
    return figures


if __name__ == "__main__":
    main()
