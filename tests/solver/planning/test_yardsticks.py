"""The planner against the referee and the published optima."""

import json
import random

import pytest

from benchmarks.blackouts import blackout, disguised
from benchmarks.optima import SEEDS, stored_optimum
from drdss.solver.formats.reading import read_network
from drdss.solver.model.case import Case
from drdss.solver.model.options import PlanOptions
from drdss.solver.planning.scan import scan_faults
from drdss.solver.planning.stages import plan
from tests.support.random_cases import random_case
from tests.support.shared import judge, shared_file, shared_json

METHODS = ("full", "no-transfer", "fixed-partitions", "no-risk")


def shared_case(name):
    return read_network(shared_file(f"cases/{name}.json")).case


def refereed_cost(case, **options):
    made = plan(case, PlanOptions(**options))
    verdict = judge(case, made)
    assert verdict["violations"] == []
    assert made.summary.outage_cost == pytest.approx(verdict["outage_cost"], rel=1e-6, abs=1e-3)
    assert made.summary.lower_bound <= verdict["outage_cost"] + 1e-3
    assert all(step.reason for step in made.operations)
    assert sum(load.mw for load in made.dark) == pytest.approx(made.summary.dark_mw, abs=1e-3)
    return verdict["outage_cost"]


@pytest.mark.parametrize("disguise", [None, 1])
@pytest.mark.parametrize("name", ["blackout-20a", "blackout-20b", "blackout-20c"])
def test_blackouts_come_within_half_a_percent_of_the_optimum(name, disguise):
    case = shared_case(name)
    cost = refereed_cost(disguised(case, disguise) if disguise else case)
    assert cost <= 1.005 * shared_json("cases/yardsticks.json")[name]["optimum"]


@pytest.mark.parametrize("seed", SEEDS)
def test_generated_blackouts_come_within_half_a_percent_of_exact(seed):
    assert plan(blackout(seed)).summary.outage_cost <= 1.005 * stored_optimum(seed)


@pytest.mark.parametrize("name", ["faults-533", "storm-2k", "storm-10k"])
def test_storms_avoid_a_tenth_more_than_the_greedy_rule(name):
    yardstick = shared_json("cases/yardsticks.json")[name]
    floor = yardstick["unavoidable"]
    assert refereed_cost(shared_case(name)) - floor <= 0.9 * (yardstick["greedy"] - floor)


def test_the_123_bus_blackout_is_valid_and_repeats_with_its_seed():
    case = shared_case("hao-123")
    assert refereed_cost(case, effort=0.2) == refereed_cost(case, effort=0.2)


def test_the_search_improves_on_the_two_layers():
    case = shared_case("blackout-20b")
    assert refereed_cost(case) < 0.99 * refereed_cost(case, effort=0)


def test_every_restorable_fault_on_case33bw_is_restored_with_the_fewest_ties():
    case = read_network(shared_file("networks/matpower/case33bw.m")).case
    ties = {branch.id for branch in case.branches if not branch.closed}
    two = ("3-4", "4-5", "5-6", "23-24", "24-25", "30-31", "31-32")
    rows = scan_faults(case, PlanOptions()).faults
    whole = {row.branch: len(ties - set(row.open)) for row in rows if row.dark_mw < 1e-9}
    restorable = {row.branch for row in rows} - {"1-2", "2-3", "29-30"}
    assert whole == dict.fromkeys(restorable, 1) | dict.fromkeys(two, 2) | {"3-23": 3}


def test_a_trunk_fault_on_oberrhein_is_back_fed_through_a_tie():
    case = read_network(shared_file("networks/pandapower/mv_oberrhein.json")).case
    made = plan(case, PlanOptions(faults=("line50",)))
    normally_open = {branch.id for branch in case.branches if not branch.closed}
    assert normally_open & {step.target for step in made.operations if step.action == "close"}
    assert made.summary.dark_mw == 0
    assert [s.reason for s in made.operations if s.action == "open"] == [
        "Isolates the fault on line50."
    ] * 2


def with_supply_dips(case, seed):
    rng, data = random.Random(seed), json.loads(case.to_json())
    for infeed in data["infeeds"]:
        if not isinstance(mw := infeed["delivery_mw"], list) and rng.random() < 0.5:
            falls = rng.randint(12, 30)
            low = rng.choice([0, 0.1, 0.3]) * mw
            infeed["delivery_mw"] = [[0, mw], [falls, low], [falls + rng.randint(10, 20), mw]]
    return Case.model_validate(data)


@pytest.mark.parametrize("seed", range(80))
def test_the_referee_accepts_plans_for_random_cases(seed):
    case = with_supply_dips(random_case(seed), seed) if seed % 2 else random_case(seed)
    refereed_cost(case, effort=0.2, method=METHODS[seed // 2 % 4])
