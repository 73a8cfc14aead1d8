import numpy as np
import pytest
from pytest import approx

from drdss.solver.grid.flow import power_flow
from drdss.solver.grid.limits import operating_limits
from drdss.solver.grid.protection import apply_outage
from drdss.solver.grid.replay import replay
from drdss.solver.model.options import Outage
from tests.support.networks import network
from tests.support.orders import order

OFF = {"closed": False, "normally_closed": True}


def weak(head=(), **settings):
    """Bus b is normally near 0.87 p.u., and a-b is over its rating."""
    lines = {"S-a": dict(head), "a-b": {"r_ohm": 9, "rating_mva": 5}}
    return network("S-a a-b b/c S-d", {"b": 5, "c": 0.2}, branches=lines, **settings)


def test_each_element_may_stay_as_it_normally_is():
    limits, normal = operating_limits(weak()), power_flow(weak())
    assert list(limits.v_min_pu) == approx([0.9, 0.9, normal.vmin_pu, 0.9, 0.9])
    assert list(limits.rating_mva) == approx([np.inf, 5 * normal.highest_loading, np.inf, np.inf])
    low, heavy = limits.warnings
    assert "1 bus is below the lowest voltage allowed (the worst is b, at 0.8" in low
    assert "1 branch is loaded above the rating" in heavy


def test_it_may_be_restored_but_not_made_worse():
    restored = replay(weak(), order("0-1 open S-a; 1-2 close S-a"))
    assert (restored.violations, len(restored.warnings)) == ((), 2)
    worse = replay(weak(), order("0-1 close b-c")).violations
    assert {(v.code, v.step) for v in worse} == {("undervoltage", 1), ("overload", 1)}


@pytest.mark.parametrize(
    ("head", "allowance", "eased"),
    [({}, None, True), ({}, False, False), (OFF, None, False), (OFF, True, True)],
)
def test_unless_asked_for_the_allowance_needs_minute_0_outside_a_limit(head, allowance, eased):
    limits = operating_limits(weak(head, normal_state_allowance=allowance))
    assert (limits.v_min_pu.min() < 0.9, bool(limits.warnings)) == (eased, eased)


def test_the_allowance_survives_a_fault_that_cuts_off_the_weak_part():
    tripped = apply_outage(weak(), Outage(branches=("a-b",))).case
    assert tripped.settings.normal_state_allowance is True
    assert operating_limits(tripped).v_min_pu == approx(operating_limits(weak()).v_min_pu)


def test_the_normal_state_keeps_a_unit_that_the_fault_tripped():
    solar = {"rated_mw": 9, "running": True, "output_mw": 9}
    case = network("S-a a=b", units={"b": solar}, branches={"a-b": {"r_ohm": 6}})
    tripped = apply_outage(case, Outage(branches=("a-b",))).case
    assert not tripped.units[0].running
    assert operating_limits(tripped).v_max_pu[2] == approx(power_flow(case).vmax_pu)


@pytest.mark.parametrize("units", [{}, {"b": {"rated_mw": 3, "running": True}}])
@pytest.mark.parametrize("reserve_factor", [0, 0.2])
def test_an_infeed_rated_below_its_normal_load_may_go_on_carrying_it(units, reserve_factor):
    loads = {"a": 9, "b": 9, "c": 1}
    case = network("S-a S-b b/c", loads, {"S": 10}, units, reserve_factor=reserve_factor)
    result = replay(case, order("0-1 open S-a; 1-2 close S-a"))
    assert result.violations == ()
    assert "Infeed IS has a limit of 10 MW" in result.warnings[0]
    assert [v.code for v in replay(case, order("0-1 close b-c")).violations] == ["reserve"]


def test_the_floor_is_the_normal_output_also_after_a_fault():
    case = network("S-a S-b", {"a": 9, "b": 9}, {"S": 10})
    tripped = apply_outage(case, Outage(branches=("S-a",))).case
    assert operating_limits(tripped).delivery_floor_mw == approx([power_flow(case).source_mw])


@pytest.mark.parametrize(
    "case",
    [
        network("S-a", {"a": 18}, {"S": [[0, 10], [30, 12]]}),
        network("S-a", {"a": 18}, {"S": 10}, branches={"S-a": OFF}, normal_state_allowance=True),
        network("S-a", {"a": {"mw": 18, "control": "partial", "served_mw": 11}}, {"S": 10}),
        network("S-a", {"a": 18}, {"S": 0}, normal_state_allowance=True),
    ],
    ids=["stepped curve", "blackout", "shortage", "dead infeed"],
)
def test_a_real_lack_of_supply_gets_no_floor(case):
    assert not operating_limits(case).delivery_floor_mw.any()
