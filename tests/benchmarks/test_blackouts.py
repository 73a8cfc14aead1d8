import pytest

from benchmarks.blackouts import blackout, disguised
from benchmarks.optima import SEEDS, stored_optimum
from drdss.solver.examples import load_example
from drdss.solver.grid.replay import replay
from drdss.solver.model.validation import validate_case


@pytest.mark.parametrize("seed", SEEDS)
def test_a_generated_blackout_is_valid_wholly_dark_and_the_one_that_was_solved(seed):
    case = validate_case(blackout(seed).model_dump(mode="json"))
    idle = replay(case, ())
    assert not idle.violations
    assert idle.income == 0
    assert 0 < stored_optimum(seed) < idle.outage_cost


def test_seeds_vary_the_topology():
    layouts = {frozenset(branch.id for branch in blackout(seed).branches) for seed in SEEDS}
    assert len(layouts) == len(SEEDS)


@pytest.mark.parametrize("name", ["town", "hao-123"])
def test_a_disguise_changes_every_id_and_nothing_that_matters(name):
    case = load_example(name)
    other = validate_case(disguised(case, 1).model_dump(mode="json"))
    assert {bus.id for bus in case.buses}.isdisjoint(bus.id for bus in other.buses)
    assert [x.value for x in other.loads] != [x.value for x in case.loads]
    one, two = replay(case, ()), replay(other, ())
    assert (two.income, two.outage_cost) == pytest.approx((one.income, one.outage_cost))
