"""A value of 60 makes one MW cost 1 for each minute that it is off."""

import pytest

from benchmarks.blackouts import blackout, disguised
from benchmarks.optima import SEEDS, stored_optimum
from drdss.solver.grid.replay import replay
from drdss.solver.model.case import Case
from drdss.solver.model.options import PlanOptions
from drdss.solver.planning.bound import lower_bound
from drdss.solver.planning.stages import plan
from tests.support.networks import network
from tests.support.orders import order
from tests.support.random_cases import random_case
from tests.support.random_orders import random_orders
from tests.support.shared import shared_json


def load(mw, value=60, **fields):
    return {"mw": mw, "value": value, **fields}


def test_nothing_is_lost_with_no_outage_or_no_load():
    assert lower_bound(network("S-a", {"a": load(1)}, switching_cost=9)) == 0
    assert lower_bound(network("S/a")) == 0


def test_load_with_the_fault_or_with_no_path_is_lost_to_the_horizon():
    case = network("S/a a=b! b-c", {"b": load(1), "c": load(2)}, horizon_min=100)
    assert lower_bound(case) == pytest.approx(300)


def test_counts_each_close_on_the_path_and_one_switching():
    case = network("S/a a:b", {"b": load(2)}, switching_cost=5)
    assert lower_bound(case) == pytest.approx(2 * 16 + 5)


def test_a_switching_that_cannot_pay_is_not_counted():
    case = network("S/a", {"a": load(1)}, switching_cost=500, horizon_min=10)
    assert lower_bound(case) == pytest.approx(10)


def test_waits_for_the_quickest_switch_that_isolates():
    case = network("S/a a-b b~c c=d!", {"a": load(1), "b": load(1)})
    assert lower_bound(case) == pytest.approx(1 + 15)


def test_one_crew_frees_one_area_at_a_time_and_the_best_first():
    loads = {"a": load(1), "b": load(3)}
    assert lower_bound(network("S:a S:b", loads)) == pytest.approx(3 * 15 + 30)
    assert lower_bound(network("S:a S:b", loads, crews=2)) == pytest.approx(4 * 15)
    assert lower_bound(network("S:a S:b", loads, crews=0)) == pytest.approx(4 * 600)


def test_one_island_picks_up_one_load_at_a_time():
    loads = {bus: load(mw, control="block", served_mw=0) for bus, mw in {"a": 1, "b": 3}.items()}
    assert lower_bound(network("S=a a=b", loads)) == pytest.approx(3 + 2)


def test_supply_goes_to_the_most_valuable_load_even_if_that_means_shedding():
    loads = {"a": load(9, 6, control="partial"), "b": load(9)}
    case = network("S=a a/b", loads, {"S": [(0, 10), (50, 20)]}, reserve_factor=0.1)
    assert lower_bound(case) == pytest.approx(9 * 1 + 0.9 * 49, abs=0.01)


def test_a_block_beyond_the_pickup_size_stays_off():
    case = network("S/a", {"a": load(4)}, {"S": 10}, pickup_factor=0.3, horizon_min=50)
    assert lower_bound(case) == pytest.approx(200)


def test_a_black_start_takes_its_time():
    unit = {"rated_mw": 5, "black_start": True, "start_min": 9}
    assert lower_bound(network("a=b", {"b": load(2)}, {}, {"a": unit})) == pytest.approx(20)


def test_holds_for_a_plan_that_opens_a_normal_loop():
    case = network("S/a a-b b-c c-a c~d d=e!", {"a": load(1)}, operations_per_island=9)
    result = replay(case, order("0-1 open a-b; 0-1 open c-a; 0-1 close S-a"))
    assert not result.violations
    assert lower_bound(case) == pytest.approx(result.outage_cost)


def test_holds_where_an_infeed_may_give_more_than_it_states():
    case = network("S=a", {"a": load(5)}, {"S": 3})
    assert not replay(case, ()).violations
    assert lower_bound(case) == 0


@pytest.mark.parametrize("seed", range(25))
def test_is_below_random_valid_orders_and_the_planners_own(seed):
    case = random_case(seed)
    costs = []

    def accepts(operations):
        result = replay(case, operations)
        if not result.violations:
            costs.append(result.outage_cost)
        return not result.violations

    for _ in random_orders(case, seed, "plan", accepts):
        pass
    if accepts(()):
        costs.append(plan(case, PlanOptions(effort=0.05, risk_samples=1)).summary.outage_cost)
    assert lower_bound(case) <= min(costs, default=float("inf")) + 1e-6


@pytest.mark.parametrize("seed", SEEDS)
def test_is_below_but_not_far_below_proved_optima(seed):
    case = blackout(seed)
    assert 0.5 * stored_optimum(seed) < lower_bound(case) < stored_optimum(seed)
    assert lower_bound(disguised(case, seed)) == pytest.approx(lower_bound(case))


@pytest.mark.parametrize("name", ["faults-533", "storm-2k", "storm-10k"])
def test_lies_between_the_unavoidable_cost_and_a_valid_plans(name):
    yardstick = shared_json("cases/yardsticks.json")[name]
    case = Case.model_validate(shared_json(f"cases/{name}.json"))
    assert yardstick["unavoidable"] < lower_bound(case) < yardstick["greedy"]


def test_rounding_never_lifts_the_bound_above_a_cost_of_nothing():
    for count in range(3, 30):
        loads = {f"b{n}": {"mw": 0.37 * n % 1.1, "value": 10 + 97.3 * n} for n in range(count)}
        assert lower_bound(network(" ".join(f"S-{bus}" for bus in loads), loads)) == 0
