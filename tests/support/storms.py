"""Storms that are small enough for a test, but are searched in clusters like large ones."""

import random
from itertools import pairwise

import pytest

from drdss.solver.grid.protection import apply_outage
from drdss.solver.model.options import Outage
from drdss.solver.planning.search.clusters import passes
from tests.support.networks import network


@pytest.fixture
def small_clusters(monkeypatch):
    monkeypatch.setattr(passes, "LEAST_SECTIONS", 0)
    monkeypatch.setattr(passes, "CLUSTER_SIZE", 12)


def small_storm(seed, faults=5):
    """Three substations of four feeders, each tied to the next, after protection has acted."""
    rng, links, loads, lines = random.Random(seed), [], {}, []
    for feeder in range(12):
        buses = [f"f{feeder}n{n}" for n in range(5)]
        links.append(f"{'STU'[feeder // 4]}-{buses[0]}")
        for one, other in pairwise(buses):
            links.append(f"{one}{rng.choice('--~')}{other}")
            lines.append(f"{one}-{other}")
        links.append(f"{buses[-1]}/f{(feeder + 1) % 12}n3")
        loads |= {bus: {"mw": rng.uniform(0.1, 1), "value": rng.choice([1, 10])} for bus in buses}
    infeeds = dict.fromkeys("STU", 15)
    case = network(" ".join(links), loads, infeeds, crews=2, operations_per_island=10)
    return apply_outage(case, Outage(branches=tuple(rng.sample(lines, faults)))).case
