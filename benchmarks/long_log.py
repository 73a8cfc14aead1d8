"""Opening an incident of 50,000 events beside one of 500, in a service that has just started.

`python -m benchmarks.long_log [--events 50000]`. To open is to read all that the dashboard needs
before it shows the order and the network. The target is a factor of two.
"""

import argparse
import statistics
import tempfile
from collections.abc import Sequence
from functools import partial
from itertools import islice
from time import perf_counter
from typing import Any

from benchmarks.figures import Figure
from benchmarks.telemetry import telemetry
from drdss.solver.examples import load_example
from tests.support.service import running_service, wait_for

OPENING = ("", "/case", "/diagram", "/state", "/log?limit=40")
BASELINE_EVENTS, BATCH, RESTARTS = 500, 250, 3
TARGET_RATIO = 2
_ROW = "{:<28}{:>14}{:>14}{:>8}"


def fill(service: Any, events: int) -> str:
    """An incident whose events are spread over its first ten minutes."""
    case = load_example("hao-123")
    wanted = {"scenario_id": service.add(case), "clock": "driven"}
    path = f"incidents/{service.api.post('incidents', json=wanted).raise_for_status().json()['id']}"
    wait_for(lambda: service.api.get(path).json()["order"], "the first order")
    feed = telemetry(case, [branch.id for branch in case.branches if branch.switch != "none"])
    timed = (event | {"at": 10 * n / events} for n, event in enumerate(islice(feed, events)))
    while batch := list(islice(timed, BATCH)):
        service.api.post(f"{path}/events", json=batch).raise_for_status()
    wait_for(lambda: not service.api.get(path).json()["replanning"], "the last order")
    return path


def timings(service: Any, path: str, number: int) -> dict[str, float]:
    def read(*routes: str) -> None:
        for route in routes:
            service.api.get(path + route).raise_for_status()

    def tell() -> None:
        event = {"type": "risk_forecast", "key": number, "branches": [branch], "faults_per_hour": 0}
        service.api.post(f"{path}/events", json=event).raise_for_status()

    branch, found = load_example("hao-123").branches[0].id, {}
    for name, act in (
        ("open", partial(read, *OPENING)),
        ("first report", partial(read, "/report?acts=false")),
        ("first event", tell),
        ("next report", partial(read, "/report?acts=false")),
    ):
        began_s = perf_counter()
        act()
        found[name] = perf_counter() - began_s
    return found


def main(arguments: Sequence[str] | None = None) -> list[Figure]:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=50_000)
    sizes, rounds = (BASELINE_EVENTS, parser.parse_args(arguments).events), []
    with tempfile.TemporaryDirectory() as folder:
        with running_service(folder) as service:
            paths = [fill(service, events) for events in (1, *sizes)]
        for number in range(RESTARTS):
            with running_service(folder) as service:
                service.plan(service.add(load_example("town")))  # until the workers are warm
                # The first incident only warms the process's imports.
                rounds.append([timings(service, path, number) for path in paths][1:])
    print(_ROW.format(f"median of {RESTARTS} starts", *(f"{n} events" for n in sizes), "ratio"))
    figures = []
    for name in rounds[0][0]:
        short, long = (statistics.median(one[n][name] for one in rounds) for n in (0, 1))
        print(_ROW.format(name, f"{short:.3f} s", f"{long:.3f} s", f"{long / short:.1f}"))
        most_s = TARGET_RATIO * short if name == "open" else None
        figures.append(
            Figure(
                f"{name}, {sizes[1]:,} events",
                long,
                "s",
                baseline=short,
                baseline_is=f"{sizes[0]} events",
                at_most=most_s,
            )
        )
    return figures


if __name__ == "__main__":
    main()
