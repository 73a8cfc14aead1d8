import json
import math
import sys

import pytest

from drdss.solver.grid.flow import power_flow
from drdss.solver.grid.protection import apply_outage
from drdss.solver.model.options import Outage
from tests.support.network_files import (
    TAPS,
    TRAFO,
    by_id,
    faults_of,
    left_out,
    line,
    line_switch,
    pandapower_file,
    read,
)


def branches(options=None, **tables):
    return by_id(read(pandapower_file(**tables), **options or {}).case.branches)


def test_a_switch_at_one_end_is_a_branch_with_a_bus_behind_it():
    case = read(pandapower_file()).case
    switch, cable = (by_id(case.branches)[name] for name in ("switch0", "line0"))
    assert (switch.from_bus, switch.to_bus, cable.to_bus) == ("1", cable.from_bus, "2")
    assert (switch.switch, switch.protection, cable.switch) == ("remote", True, "none")
    assert by_id(case.buses)[switch.to_bus].x == pytest.approx(11.5)
    assert cable.rating_mva == pytest.approx(math.sqrt(3) * 20 * 0.3)


def test_a_fault_on_a_tie_that_is_open_at_one_end_trips_the_other_end():
    tie = {"line": [line(1, 2), line(1, 3), line(2, 3)]}
    switches = [line_switch(1, 0), line_switch(1, 1), line_switch(3, 2, closed=False)]
    case = read(pandapower_file(**tie, switch=switches)).case
    assert apply_outage(case, Outage(branches=("line2",))).tripped == ("switch0",)


def test_two_switches_at_one_end_are_in_series():
    found = branches(switch=[line_switch(1, 0), line_switch(1, 0, closed=False)])
    assert found["switch0"].to_bus == found["switch1"].from_bus
    assert found["switch1"].to_bus == found["line0"].from_bus


def test_an_out_of_service_line_is_a_tie_only_in_a_file_without_switches():
    lines = [line(1, 2), line(2, 3), line(1, 3, in_service=False)]
    tie = branches(line=lines, switch=[])["line2"]
    assert (tie.switch, tie.closed) == ("remote", False)
    imported = read(pandapower_file(line=lines, switch=[line_switch(1, 0), line_switch(1, 2)]))
    assert left_out(imported) == {("line", ("2",), None), ("switch", ("1",), None)}
    assert not branches({"out_of_service_ties": True}, line=lines)["line2"].closed


def test_indices_with_gaps_are_the_ids():
    case = read(
        pandapower_file(
            bus=[{"index": 7, "vn_kv": 20, "name": "Mill"}, {"index": 300, "vn_kv": 20}],
            line=[line(7, 300, index=12)],
            ext_grid=[{"bus": 7}],
            **{table: [] for table in ("trafo", "switch", "load")},
        )
    ).case
    assert [(bus.id, bus.name) for bus in case.buses] == [("7", "Mill"), ("300", None)]
    assert case.branches[0].id == "line12"


def test_what_is_out_of_service_or_unsupported_is_reported_with_its_power():
    imported = read(
        pandapower_file(
            bus=[{"vn_kv": kv, "in_service": n < 3} for n, kv in enumerate((110, 20, 20, 20))],
            sgen=[{"bus": 2, "p_mw": 0.4, "in_service": False}],
            gen=[{"bus": 2, "p_mw": 0.6, "in_service": False}],
            dcline=[{"from_bus": 1, "to_bus": 2, "p_mw": 0.3, "in_service": True}],
        )
    )
    assert imported.case.units == ()
    assert left_out(imported) == {
        ("bus", ("3",), None),
        ("line", ("1",), None),
        ("load", ("1",), 2),
        ("sgen", ("0",), 0.4),
        ("gen", ("0",), 0.6),
        ("dcline", ("0",), 0.3),
    }
    assert "dcline" in imported.report.warnings[0]


def test_static_generation_is_not_counted_on_beyond_its_output():
    solar = {"bus": 2, "p_mw": 0.5, "scaling": 0.2}
    battery = {"bus": 3, "p_mw": 0.3, "min_p_mw": -0.6}
    units = read(pandapower_file(sgen=[solar], storage=[battery])).case.units
    found = [(unit.rated_mw, unit.output_mw, unit.available_mw) for unit in units]
    assert found == [(0.5, 0.1, 0.1), (0.6, -0.3, 0)]


@pytest.mark.parametrize(
    ("fields", "ratio", "shift_deg"),
    [
        ({}, 0.97, 0),
        ({"tap_phase_shifter": True, "tap_step_percent": 0, "tap_step_degree": 2}, 1, -4),
        ({"tap_changer_type": "Ratio"}, 0.97, 0),
        ({"tap_changer_type": None}, 1, 0),
    ],
)
def test_taps_of_version_2_and_version_3(fields, ratio, shift_deg):
    trafo = branches(trafo=[TRAFO | TAPS | fields])["trafo0"]
    assert (trafo.ratio, trafo.shift_deg) == pytest.approx((ratio, shift_deg))


@pytest.mark.parametrize("side", ["hv", "lv"])
def test_moving_a_tap_gives_what_the_file_would_give_at_that_position(side):
    taps = TRAFO | TAPS | {"tap_side": side}
    assert not branches(trafo=[taps])["trafo0"].tap.operable
    now = branches({"operable_taps": True}, trafo=[taps])["trafo0"]
    moved = branches(trafo=[taps | {"tap_pos": 5}])["trafo0"]
    assert now.tap.operable
    assert now.ratio + 7 * now.tap.ratio_per_step == pytest.approx(moved.ratio)
    assert now.x_ohm == pytest.approx(moved.x_ohm)


def test_shunts_are_switchable_on_request():
    text = pandapower_file(shunt=[{"bus": 2, "q_mvar": -0.2, "step": 1, "max_step": 3}])
    assert read(text).case.shunts[0].max_step is None
    assert read(text, operable_shunts=True).case.shunts[0].max_step == 3


def test_the_layout_of_early_version_2_files():
    columns = {"x": {"0": 4.0, "1": 5.0}, "y": {"0": 6.0, "1": 7.0}}
    data = json.loads(
        pandapower_file(
            bus=[{"vn_kv": kv} for kv in (110, 20, 20, 20)],
            bus_geodata={"_class": "DataFrame", "_object": json.dumps(columns)},
            f_hz={"_module": "numpy", "_class": "float64", "_object": "60.0"},
        )
    )
    case = read(json.dumps(data | {"_object": json.dumps(data["_object"])})).case
    assert [(bus.x, bus.y) for bus in case.buses[:3]] == [(4, 6), (5, 7), (None, None)]
    assert by_id(case.branches)["line0"].b_us == pytest.approx(2 * math.pi * 60 * 0.5)


def test_nothing_that_a_file_names_is_imported():
    named = {"_module": "this", "_class": "s", "_object": "{}"}
    imported = read(pandapower_file(controller=[{"object": named}], extra=named))
    assert "this" not in sys.modules
    assert left_out(imported) == {("controller", ("0",), None)}
    assert power_flow(imported.case).load_mw == pytest.approx(3)


def test_every_faulty_row_is_reported_in_the_files_own_terms():
    text = pandapower_file(
        trafo=[TRAFO | {"vkr_percent": 13}],
        line=[line(1, 2, r_ohm_per_km=None), line(2, 9)],
        switch=[line_switch(3, 0), line_switch(1, 5)],
        load=[{"bus": 2, "p_mw": "1,5"}],
    )
    assert [str(fault) for fault in faults_of(text)] == [
        "switch, id '0', field bus: line 0 does not end at bus 3",
        "switch, id '1', field element: there is no line 5",
        "trafo, id '0', field vkr_percent: must be at most vk_percent (12), not 13",
        "line, id '0', field r_ohm_per_km: is missing",
        "line, id '1', field to_bus: there is no bus 9",
        "load, id '0', field p_mw: must be a number, not '1,5'",
    ]


def test_version_1_is_refused_rather_than_read_in_the_wrong_units():
    assert "pandapower 1" in faults_of(pandapower_file(load=[{"bus": 2, "p_kw": 9}]))[0].cause
