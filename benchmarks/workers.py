"""Plans a minute in a cluster with one worker and with two, against a goal of 1.7 times.

`python -m benchmarks.workers [EXAMPLE] [--plans N]` needs PostgreSQL and Redis installed, and
starts its own on loopback. They share this machine's cores with the API and the workers.
"""

import argparse
import time
from collections.abc import Sequence
from datetime import datetime

from benchmarks.cluster import cluster
from benchmarks.figures import Figure
from drdss.solver.examples import find_example, load_example
from tests.support.service import Service

_ROW = "{:<10}{:>8}{:>10}{:>16}"
_GOAL = 1.7
_LOOK_EVERY_S = 1  # The times come from the jobs' records, so looking need not take a core.
_WARM_UP_PLANS = 6


def seconds_for(service: Service, scenario_id: str, faults: Sequence[str], plans: int) -> float:
    """From the first request to the end of the last plan. Each has a seed of its own."""
    asked = [service.ask(scenario_id, faults=faults, seed=seed) for seed in range(plans)]
    for plan_id in reversed(asked):
        while not service.job(plan_id)["finished_at"]:
            time.sleep(_LOOK_EVERY_S)
    jobs = [service.job(plan_id) for plan_id in asked]
    assert all(job["status"] == "done" for job in jobs), [job["error"] for job in jobs]
    ended = max(datetime.fromisoformat(job["finished_at"]) for job in jobs)
    return (ended - datetime.fromisoformat(jobs[0]["created_at"])).total_seconds()


def main(arguments: Sequence[str] | None = None) -> list[Figure]:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("example", nargs="?", default="blackout-20a")
    parser.add_argument("--plans", type=int, default=24)
    chosen = parser.parse_args(arguments)
    case, faults = load_example(chosen.example), find_example(chosen.example).faults
    print(_ROW.format("workers", "plans", "seconds", "plans a minute"))
    rates = []
    for workers in (1, 2):
        with cluster(workers=workers) as one:
            scenario_id = one.add(case)
            seconds_for(one, scenario_id, faults, _WARM_UP_PLANS)
            seconds = seconds_for(one, scenario_id, faults, chosen.plans)
        rates.append(60 * chosen.plans / seconds)
        print(_ROW.format(workers, chosen.plans, f"{seconds:.1f}", f"{rates[-1]:.1f}"), flush=True)
    gain = rates[1] / rates[0]
    print(f"\nTwo workers give {gain:.2f} times; goal {'met' if gain >= _GOAL else 'missed'}.")
    return [
        Figure(
            "plans a minute, two workers",
            rates[1],
            baseline=rates[0],
            baseline_is="one worker",
            at_least=_GOAL * rates[0],
        )
    ]


if __name__ == "__main__":
    main()
