import json

import pytest

import drdss
from benchmarks.greedy import greedy_order, unavoidable_cost
from benchmarks.storm_cases import healthy, joined_copies, other_faults
from drdss.solver.examples import load_example
from drdss.solver.grid.replay import replay
from drdss.solver.model.validation import validate_case
from tests.support.networks import network
from tests.support.shared import shared_json

STORM = load_example("storm-2k")


def faults(case):
    return {branch.id for branch in case.branches if branch.faulted}


def test_another_storm_has_as_many_faults_elsewhere_and_none_of_them_live():
    assert drdss.flow(healthy(STORM)).dark_mw == 0
    other = validate_case(json.loads(other_faults(STORM, seed=1).to_json()))
    assert len(faults(other) - faults(STORM)) == len(faults(STORM))
    assert not replay(other, ()).violations
    assert faults(other) == faults(other_faults(STORM, seed=1))


def test_copies_are_a_valid_case_that_only_open_ties_join():
    three = validate_case(json.loads(joined_copies(STORM, 3).to_json()))
    assert drdss.flow(three).dark_mw == pytest.approx(3 * drdss.flow(STORM).dark_mw)
    assert three.settings.crews == 3 * STORM.settings.crews
    joining = [b for b in three.branches if b.from_bus[:2] != b.to_bus[:2]]
    assert {(b.from_bus[:2], b.to_bus[:2], b.closed) for b in joining} == {
        ("C1", "C2", False),
        ("C2", "C3", False),
    }


def test_the_greedy_rule_takes_remote_switches_first_and_leaves_what_does_not_fit():
    loads = {"b": 5, "c": 1, "d": 1, "e": 1}
    case = network("S/a a=b! b~c c~d d-e e/T", loads, {"S": 20, "T": 2.5})
    steps = [(op.end, op.action, op.target) for op in greedy_order(case)]
    assert steps == [
        (1, "open", "d-e"),
        (1, "close", "e-T"),
        (16, "open", "c-d"),
        (16, "close", "d-e"),
    ]


def test_the_greedy_rule_is_about_as_good_as_the_published_one():
    given = shared_json("cases/yardsticks.json")["storm-2k"]
    done = replay(STORM, greedy_order(STORM))
    assert not done.violations
    assert done.outage_cost == pytest.approx(given["greedy"], rel=0.03)
    assert unavoidable_cost(STORM) == pytest.approx(given["unavoidable"])
