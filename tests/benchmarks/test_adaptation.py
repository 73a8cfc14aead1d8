import pytest

from benchmarks.adaptation import income_by
from drdss.solver.control.simulation import simulate
from drdss.solver.model.options import PlanOptions
from tests.support.networks import network


def test_income_counts_from_the_close_to_the_minute_asked_for():
    done = simulate(network("S/a", {"a": {"mw": 2, "value": 30}}), PlanOptions(effort=0))
    assert income_by(done, 61) == pytest.approx(60)
