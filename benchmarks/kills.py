"""Random kills of a busy cluster's parts: nothing may be lost, and nothing issued twice.

`python -m benchmarks.kills [--kills N] [--seed N]` needs PostgreSQL and Redis installed. It starts
its own on loopback, with an API, two workers and two schedulers, and kills only those.
"""

import argparse
import random
import statistics
import sys
import time
from collections import defaultdict
from collections.abc import Sequence

from benchmarks.cluster import cluster
from benchmarks.figures import Figure
from tests.support.ordeal import Users, busy_users, victims
from tests.support.service import Service, wait_for

_ROW = "{:<12}{:>7}{:>24}{:>12}"
# Chance may hit one job three times, and it would then rightly fail.
_SETTINGS = {"DRDSS_MAX_ATTEMPTS": "100"}
_DOWN_S, _BETWEEN_S = (0, 0.6), (0.5, 2.5)


def kill_at_random(
    service: Service, users: Users, kills: int, chance: random.Random
) -> dict[str, list[float]]:
    """By kind of victim, the seconds from each restart until an event is next acknowledged."""
    waits_s = defaultdict(list)
    for _ in range(kills):
        kind, candidates = chance.choice(list(victims(service).items()))
        victim = chance.choice(candidates)
        victim.kill()
        time.sleep(chance.uniform(*_DOWN_S))
        began, before = time.monotonic(), len(users.events)
        victim.start()
        wait_for(lambda before=before: users.progress()[0] > before, "an event to be taken")
        waits_s[kind].append(time.monotonic() - began)
        time.sleep(chance.uniform(*_BETWEEN_S))
    return waits_s


def main(arguments: Sequence[str] | None = None) -> list[Figure]:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    chosen = parser.parse_args(arguments)
    with (
        cluster(_SETTINGS, workers=2, schedulers=2) as service,
        busy_users(service) as users,
    ):
        waits_s = kill_at_random(service, users, chosen.kills, random.Random(chosen.seed))
        users.await_progress()
        users.ended.set()
        faults = users.faults()
    print(_ROW.format("killed", "times", "events taken again, s", "slowest s"))
    for kind, waits in sorted(waits_s.items()):
        print(_ROW.format(kind, len(waits), f"{statistics.median(waits):.1f}", f"{max(waits):.1f}"))
    print(f"\n{len(users.events)} events and {len(users.jobs)} jobs were acknowledged;")
    print(f"{len(users.pushed)} instructions were pushed and {len(users.pulled)} pulled.")
    if faults:
        sys.exit("\n".join(faults))
    print("None was lost, and none was issued twice.")
    return [
        Figure(f"lost or issued twice in {chosen.kills} kills", len(faults), at_most=0),
        Figure("slowest return after a kill", max(map(max, waits_s.values())), "s"),
    ]


if __name__ == "__main__":
    main()
