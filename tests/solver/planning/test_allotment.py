from pytest import approx

from drdss.solver.grid.sheets import crews_of
from drdss.solver.model.options import PlanOptions
from drdss.solver.planning.stages import plan
from tests.support.networks import network
from tests.support.orders import order


def test_each_manual_step_goes_to_the_first_crew_that_is_free():
    case = network("S-a a~b b~c c~d", crews=2)
    steps = order("0-15 open a-b; 0-1 open S-a; 5-20 open b-c; 15-30 open c-d")
    assert crews_of(case, steps) == [1, None, 2, 1]
    assert crews_of(case, steps[:1], busy_until={1: 10}) == [2]


def test_a_back_feed_and_its_isolation_belong_to_the_source_that_takes_the_load():
    case = network("S-a a=b b~c c/d T-d", {"c": 1, "d": 2}, {"S": 10, "T": ((0, 5), (100, 8))})
    made = plan(case, PlanOptions(faults=("a-b",)))
    assert [(s.target, s.partition, s.crew) for s in made.operations] == [
        ("b-c", "IT", 1),
        ("c-d", "IT", None),
    ]
    points = [(p.minute, p.delivery_mw, p.drawn_mw) for p in made.supply if p.infeed == "IT"]
    expected = [(0, 5, 2), (made.summary.finished_min, 5, 3), (100, 8, 3)]
    assert points == [approx(point, abs=0.02) for point in expected]
