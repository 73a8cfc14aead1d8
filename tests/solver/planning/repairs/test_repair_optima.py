import pytest

from benchmarks.exhaustive_repairs import best_order, small_storm
from drdss.solver.grid.replay import replay
from drdss.solver.planning.stages import plan


@pytest.mark.parametrize("seed", range(30))
def test_joint_repair_and_switching_is_within_two_percent_of_exhaustive_search(seed):
    case = small_storm(seed)
    least_cost, operations = best_order(case)
    checked = replay(case, operations)
    assert not checked.violations
    assert checked.outage_cost == pytest.approx(least_cost)

    summary = plan(case).summary
    assert summary.lower_bound <= least_cost <= summary.outage_cost + 1e-3
    assert summary.outage_cost <= 1.02 * least_cost
