"""What must hold of both layers on any network."""

import os
import random
import subprocess
import sys
from math import isfinite

import pytest

from drdss.solver.grid.replay import replay
from drdss.solver.grid.sections import label_components
from drdss.solver.model.analysis import Partitioning, PreAdjustment
from drdss.solver.model.options import PlanOptions
from drdss.solver.planning.lower.risk import plan_risk
from drdss.solver.planning.lower.schemes import scheme_table
from drdss.solver.planning.upper.partition import choose, normal_owners, partition
from drdss.solver.planning.upper.status import mark_scheduled
from drdss.solver.planning.upper.switch_back import switch_back_order
from drdss.solver.planning.upper.transfer import pre_adjust
from tests.support.layers import TRIPPED, load, off
from tests.support.networks import network
from tests.support.random_cases import random_case

METHODS = ("full", "full", "fixed-partitions", "no-risk")


def analyse(case, options):
    """Each result goes through JSON, as it does between workers."""
    found = PreAdjustment.model_validate_json(pre_adjust(case, options).model_dump_json())
    partitionings = [partition(case, options, candidate) for candidate in found.candidates]
    kept = Partitioning.model_validate_json(choose(options, partitionings).model_dump_json())
    tables = [scheme_table(case, options, kept, part.number) for part in kept.partitions]
    return found, partitionings, kept, tables


def risky_case(seed):
    rng, case = random.Random(seed), random_case(seed)
    hazards = {
        "failure_probability": [0.0, 0.0, 0.3, 1.0, ((0.0, 0.8), (9.0, 0.1))],
        "failure_min": [0.0, 4.0],
        "faults_per_hour": [0.0, 0.0, 0.05, ((5.0, 0.2), (20.0, 0.0))],
    }
    branches = tuple(
        branch.model_copy(update={field: rng.choice(some) for field, some in hazards.items()})
        for branch in case.branches
    )
    return case.model_copy(update={"branches": branches})


def check_partitions(case, options, found, partitioning):
    row = {bus.id: number for number, bus in enumerate(case.buses)}
    buses = [bus for part in partitioning.partitions for bus in part.buses]
    assert len(buses) == len(set(buses))
    assert {bus for island in found.status.islands for bus in island.buses} <= set(buses)
    faulted = {bus.id for bus in case.buses if bus.faulted}
    faulted |= {b.from_bus for b in case.branches if b.faulted and b.closed and b.switch == "none"}
    assert faulted.isdisjoint(buses)

    sound = [b for b in case.branches if not b.faulted and (b.closed or b.switch != "none")]
    source_bus = {source.id: source.bus for source in (*case.infeeds, *case.units)}
    owners = normal_owners(case)
    for part, island in zip(partitioning.partitions, found.status.islands, strict=True):
        own = set(part.buses)
        inside = [(row[b.from_bus], row[b.to_bus]) for b in sound if {b.from_bus, b.to_bus} <= own]
        piece = label_components(len(row), inside)
        assert {piece[row[bus]] for bus in own} == {piece[row[source_bus[part.leader]]]}
        assert part.estimated_income >= 0
        if not options.moves_partitions:
            given = own - set(island.buses)
            assert {owners[row[bus]] for bus in given} <= {owners[row[source_bus[part.leader]]]}
    assert all(pair.may_join for pair in partitioning.boundary_pairs if pair.join_min is not None)


def check_table(case, options, part, table):
    branches = {branch.id: branch for branch in case.branches}
    for number, row in enumerate(table.schemes):
        assert row.number == number
        assert row.start_min <= row.end_min < case.settings.horizon_min
        assert row.parent is None or table.schemes[row.parent].end_min == row.start_min
        assert row.expected_income > row.cost + row.risk
        assert row.risk >= 0 if options.weighs_risk else row.risk == 0
        assert len(set(row.path)) == len(row.path)
        for branch in (branches[name] for name in row.path):
            assert branch.switch != "none" and not branch.faulted
            assert {branch.from_bus, branch.to_bus} <= set(part.buses)
        target = next(entry for entry in getattr(case, row.target_table) if entry.id == row.target)
        assert getattr(target, "bus", target.id) in part.buses


def check(case, options):
    found, partitionings, kept, tables = analyse(case, options)
    assert found.candidates[0].transfers == ()
    assert all(sum(t.gain for t in one.transfers) > 0 for one in found.candidates[1:])
    for partitioning in partitionings:
        check_partitions(case, options, found, partitioning)
    for part, table in zip(kept.partitions, tables, strict=True):
        check_table(case, options, part, table)

    order = switch_back_order(case, ())
    if order:
        idle, moved = replay(case, ()), replay(case, order)
        assert not moved.violations
        assert moved.income >= idle.income - 1e-6
    assert isfinite(plan_risk(case, options, order))
    assert len(mark_scheduled(case, found.status, order).devices) == len(found.status.devices)


@pytest.mark.parametrize("first", range(0, 300, 50))
def test_random_cases(first):
    for seed in range(first, first + 50):
        case = risky_case(seed) if seed % 3 == 0 else random_case(seed)
        check(case, PlanOptions(method=METHODS[seed % 4], risk_samples=20))


ODD = {
    "no load": network("S/a a/b"),
    "no source": network("a/b b-c", {"b": 1}, {}),
    "one bus": network("", {"S": off(1)}, {"S": 5}),
    "every line faulted": network("S/a! a-b! b=c!", dict.fromkeys("abc", 1)),
    "faulted infeed": network("S=a! a/b", {"b": 1}, {"S": 0}),
    "meshed": network("S-a S-b a-b b/c c-d d-e e-c", dict.fromkeys("abcde", 1)),
    "infeeds in parallel": network("S-a T-a a/b", {"a": 1, "b": off(9)}, {"S": 5, "T": 5}),
    "switches in parallel": network("S/a a/S", {"a": off(1)}, branches={"S-a": TRIPPED}),
    "only solar": network("a/b", {"b": 1}, {}, {"a": {"rated_mw": 3, "running": True}}),
    "no crew": network("S:a a~b", {"b": 1}, crews=0),
    "no time to do anything": network("S/a", {"a": off(1)}, horizon_min=0.5),
    "instant work": network(
        "S/a", {"a": off(1)}, branches={"S-a": {"operate_min": 0}}, pickup_min=0
    ),
    "loads of nothing": network("S/a a/b", {"a": {"mw": 0, "mvar": 1}, "b": off(1, 0)}),
    "unit of nothing": network(
        "g/a",
        {"a": off(1, control="partial")},
        {},
        {"g": {"rated_mw": 0, "black_start": True, "running": True}},
        pickup_factor=0.5,
    ),
    "supply that ends": network("S/a", {"a": load(1)}, {"S": {"delivery_mw": [[0, 2], [9, 0]]}}),
    "overloaded": network("S-a a/b", {"a": 5, "b": 1}, {"S": 2}),
}


@pytest.mark.parametrize("name", ODD)
@pytest.mark.parametrize("method", ["full", "fixed-partitions"])
def test_odd_networks(name, method):
    check(ODD[name], PlanOptions(method=method))


def test_results_do_not_depend_on_the_hash_seed():
    script = (
        "from tests.solver.planning.test_layers import *;"
        "print([analyse(risky_case(seed), PlanOptions(risk_samples=20)) for seed in range(25)])"
    )
    paths = os.pathsep.join(sys.path)
    outputs = {
        subprocess.run(
            [sys.executable, "-c", script],
            env=os.environ | {"PYTHONHASHSEED": seed, "PYTHONPATH": paths},
            capture_output=True,
            check=True,
        ).stdout
        for seed in ("1", "2")
    }
    assert len(outputs) == 1
