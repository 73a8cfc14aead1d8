"""Why load stays dark, and the steps that are tried for it."""

from drdss.solver.grid.replay import replay
from drdss.solver.model.options import PlanOptions
from drdss.solver.model.plan import Operation
from drdss.solver.planning.finishing.probes import probe_darkness
from drdss.solver.planning.outset import Outset
from drdss.solver.planning.preventive import admit
from drdss.solver.planning.stages import plan
from tests.support.networks import network


def why_dark(case, **options):
    return {d.load: (d.reason, d.detail) for d in plan(case, PlanOptions(**options)).dark}


def test_a_black_start_unit_that_is_too_small_is_no_want_of_a_path():
    case = network("a-b c-d", {"b": 3, "d": 1}, {}, {"a": {"rated_mw": 2, "black_start": True}})
    found = why_dark(case)
    assert found["Lb"][0] == "no_capacity"
    assert "black-start unit Ga" in found["Lb"][1]
    assert found["Ld"][0] == "no_path"


def test_the_want_of_a_crew_is_named():
    case = network("S-a a~b b/T", {"a": 1, "b": 1}, {"S": 9, "T": 9}, crews=0)
    found = why_dark(case, bus_faults=("a",))
    assert found["La"][1] == "No switch parts it from the fault."
    assert "there is no crew" in found["Lb"][1]


def test_a_horizon_that_is_too_short_is_named():
    assert (
        "by the horizon, minute 10" in why_dark(network("S:a", {"a": 1}, horizon_min=10))["La"][1]
    )


def test_load_of_no_value_is_named():
    case = network("S/a", {"a": {"mw": 1, "value": 0}}, switching_cost=1)
    assert "no value" in why_dark(case)["La"][1]


def test_no_step_that_is_tried_ends_as_it_begins():
    loads = {"a": {"mw": 1, "control": "block"}}
    case = network("S/a", loads, branches={"S-a": {"operate_min": 0}}, pickup_min=0)
    (probe,) = probe_darkness(Outset(case), replay(case, ()).state).probes
    assert [(op.start, op.end) for op in probe.operations] == [(0, 0.01), (0.01, 0.02)]


def test_no_preventive_shed_ends_as_it_begins():
    loads = {"a": {"mw": 2, "control": "partial"}, "b": {"mw": 2, "value": 100}}
    case = network("S-a a/b", loads, {"S": 3}, pickup_min=0, normal_state_allowance=False)
    shed, close = admit(case, (), [Operation(start=0, end=1, action="close", target="a-b")])
    assert (shed.action, shed.start, shed.end, close.start) == ("shed", 0, 0.01, 0.01)


def test_an_open_made_before_its_source_comes_live_says_so():
    case = network("S-a a-b", {"a": 1, "b": 3}, {"S": [[10, 1.5], [50, 9]]})
    opening, _ = plan(case).operations
    assert opening.reason == "Divides the dead network before its source comes live."
