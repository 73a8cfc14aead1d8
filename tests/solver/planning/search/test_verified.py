"""The search's estimate against the AC flow, and what happens when the two disagree."""

import numpy as np
import pytest

from drdss.solver.grid.view import network_state
from drdss.solver.model.options import PlanOptions
from drdss.solver.planning.outset import Outset
from drdss.solver.planning.progress import unreported
from drdss.solver.planning.search import verified
from drdss.solver.planning.search.problem import build_problem
from tests.support.networks import network


@pytest.mark.parametrize("ratio", [1, 0.97])
def test_the_estimate_is_exact_where_a_limit_binds(ratio):
    lines = {"S-a": {"r_ohm": 1, "x_ohm": 4, "ratio": ratio}, "b-a": {"r_ohm": 6, "x_ohm": 3}}
    loads = {"a": {"mw": 2, "mvar": 1}, "b": {"mw": 3, "mvar": 1}}
    lowest = network_state(network("S-a b-a", loads, branches=lines)).buses[-1].voltage_pu
    case = network("S-a b-a", loads, branches=lines, v_min=lowest)
    model = build_problem(Outset(case), PlanOptions(), 1, starts_sound=False).rooted()
    assert np.sqrt(model.buses["need"][model.sources["bus"][0]]) == pytest.approx(1, abs=1e-6)


def test_an_estimate_that_is_too_hopeful_is_corrected_by_replay(monkeypatch):
    def hopeful(*arguments):
        problem = build_problem(*arguments)
        problem.model.edges["per_rating2"] /= 4
        return problem

    monkeypatch.setattr(verified, "build_problem", hopeful)
    case = network("S/a a/b", {"a": 2, "b": 2}, branches={"S-a": {"rating_mva": 3}})
    order = verified.search_verified(Outset(case), PlanOptions(), verified.Beginnings(), unreported)
    assert order.replay.violations == ()
    assert order.replay.served_at_end.tolist() == [2, 0]
