import pytest

from drdss.solver.formats.options import ImportOptions
from drdss.solver.grid.flow import power_flow
from drdss.solver.grid.protection import apply_outage
from drdss.solver.model.options import Outage
from tests.support.network_files import (
    MATPOWER,
    by_id,
    faults_of,
    line,
    line_switch,
    options_named,
    pandapower_file,
    read,
)


def test_what_is_assumed_of_a_bare_network():
    case = read(MATPOWER).case
    settings = case.settings
    assert (settings.v_min, settings.v_max, settings.switching_cost) == (0.9, 1.1, 50)
    assert settings.normal_state_allowance and settings.confirm_isolation
    assert {branch.switch for branch in case.branches} == {"remote"}
    assert {(load.value, load.control) for load in case.loads} == {(5000, "none")}


def test_each_assumption_names_an_option_and_goes_once_that_is_given():
    given = {"v_min": 0.95, "load_value": 7, "load_control": "block", "customers_per_mw": 400}
    given |= {"switch_kind": "manual", "operate_min": 20, "confirm_isolation": False}
    before, after = read(MATPOWER), read(MATPOWER, **given)
    assert set(given) <= options_named(before) - {None} <= set(ImportOptions.model_fields)
    assert options_named(after).isdisjoint(given)
    load, branch, settings = after.case.loads[0], after.case.branches[1], after.case.settings
    assert (load.value, load.control, load.customers) == (7, "block", 600)
    assert (branch.switch, branch.operate_min) == ("manual", 20)
    assert (settings.v_min, settings.confirm_isolation) == (0.95, False)


def test_breakers_stay_remote_when_switches_are_manual():
    text = pandapower_file(switch=[line_switch(1, 0, type="CB"), line_switch(2, 1)])
    branches = by_id(read(text, switch_kind="manual").case.branches)
    assert (branches["switch0"].switch, branches["switch0"].operate_min) == ("remote", 1)
    assert (branches["switch1"].switch, branches["switch1"].operate_min) == ("manual", 15)


def test_with_only_ties_switchable_each_feeder_still_gets_a_breaker():
    case = read(MATPOWER, switch_every_branch=False).case
    switches = {branch.id for branch in case.branches if branch.switch != "none"}
    assert switches == {"7-12", "1-5_breaker", "1-12_breaker"}
    assert apply_outage(case, Outage(branches=("5-7",))).tripped == ("1-5_breaker",)
    assert power_flow(case).losses_mw == pytest.approx(power_flow(read(MATPOWER).case).losses_mw)


def test_a_breaker_is_added_only_where_a_feeder_has_no_switch():
    text = pandapower_file(line=[line(1, 2), line(3, 1)])
    assert "feeder_breakers" in options_named(read(text))
    assert [b.id for b in read(text).case.branches if b.protection] == ["switch0", "line1_breaker"]
    assert "line1_breaker" not in by_id(read(text, feeder_breakers=False).case.branches)


def test_a_bay_with_its_own_breaker_gets_no_second_one():
    bay = {"bus": 1, "element": 2, "et": "b", "type": "CB"}
    assert "feeder_breakers" not in options_named(
        read(pandapower_file(line=[line(2, 3)], switch=[bay]))
    )


@pytest.mark.parametrize(
    ("stated", "limit"), [("50", 50), ("4.6", 4.6), ("9999", 100), ("Inf", 100)]
)
def test_a_stated_source_limit_stands_and_a_placeholder_is_none(stated, limit):
    text = MATPOWER.replace("1  50  0;", f"1  {stated}  0;")
    assert read(text).case.infeeds[0].delivery_mw == limit
    assert read(text, source_limit_mw=3).case.infeeds[0].delivery_mw == 3


def test_a_source_limit_below_normal_load_is_raised_with_a_note():
    imported = read(MATPOWER.replace("1  50  0;", "1  4.505  0;"))
    drawn_mw = power_flow(imported.case).source_mw
    assert imported.case.infeeds[0].delivery_mw == pytest.approx(1.1 * drawn_mw)
    assert any("limited to 4.505 MW" in note.text for note in imported.report.assumptions)


def test_infeeds_share_a_zone_unless_told_otherwise():
    text = pandapower_file(ext_grid=[{"bus": 0}, {"bus": 3}])
    assert len({infeed.zone for infeed in read(text).case.infeeds} - {None}) == 1
    assert len({infeed.zone for infeed in read(text, separate_zones=True).case.infeeds}) == 2


def test_units_form_a_grid_only_if_named():
    text = pandapower_file(sgen=[{"bus": 3, "p_mw": 0.0, "sn_mva": 2.0}])
    assert not read(text).case.units[0].black_start
    unit = read(text, black_start=("sgen0",)).case.units[0]
    assert (unit.black_start, unit.rated_mw, unit.available_mw) == (True, 2, None)
    assert "did you mean 'sgen0'" in faults_of(text, black_start=("sgen",))[0].cause


def test_loads_can_be_scaled():
    assert power_flow(read(MATPOWER, load_scale=2).case).load_mw == pytest.approx(9)


@pytest.mark.parametrize(("operable", "switch"), [(None, "remote"), (False, "none")])
def test_a_pandapower_disconnector_is_worked_only_with_a_warning(operable, switch):
    switches = [line_switch(1, 0, type="CB"), line_switch(2, 1, type="DS", closed=False)]
    imported = read(pandapower_file(switch=switches), operable_disconnectors=operable)
    found = by_id(imported.case.branches)["switch1"]
    assert (found.switch, found.closed) == (switch, False)
    warned = any("cannot make or break load" in text for text in imported.report.warnings)
    assert warned == (switch == "remote")
