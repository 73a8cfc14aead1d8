"""Reasons and interlocks of orders that are written by hand."""

from drdss.solver.grid.replay import replay
from drdss.solver.model.plan import Operation
from drdss.solver.planning.finishing.reasons import explain_steps
from tests.support.networks import network


def test_a_join_waits_for_the_open_that_parted_its_island_from_a_dying_infeed():
    infeeds = {"S": [[0, 9], [10, 0]], "T": 9}
    units = {"a": {"rated_mw": 3, "black_start": True, "running": True}}
    case = network("S-a a/T", {"a": 1}, infeeds, units)
    order = (
        Operation(start=8, end=9, action="open", target="S-a"),
        Operation(start=11, end=12, action="close", target="a-T"),
    )
    done = replay(case, order)
    assert not done.violations
    opening, join = explain_steps(case, order, done.effects)
    assert opening.reason == "Parts the network from infeed IS before it goes dead."
    assert join.after == (1,)
