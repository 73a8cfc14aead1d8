import pytest

from drdss.solver.formats.reading import read_network
from drdss.solver.grid.audit import check
from drdss.solver.grid.flow import power_flow
from drdss.solver.grid.protection import apply_outage
from drdss.solver.model.errors import InputError
from drdss.solver.model.options import Outage
from drdss.solver.model.plan import SwitchingOrder
from tests.support.network_files import by_id, options_named, read
from tests.support.shared import judge, shared_file, shared_json

CIGRE, OBERRHEIN = "pandapower/cigre_mv_der.json", "pandapower/mv_oberrhein.json"
SIMBENCH, SWEDISH = "pandapower/simbench_1-MV-urban--0-sw.json", "matpower/case533mt_hi.m"
RADIAL = [f"matpower/case{name}.m" for name in ("33bw", "69", "118zh", "136ma")]
SOLVED = [*RADIAL, SWEDISH, "matpower/pglib_opf_case118_ieee.m"]
SOLVED += ["pandapower/case33bw.json", CIGRE, OBERRHEIN, SIMBENCH]
SOLVED += ["pgm/distribution_case.json", "pgm/mv_oberrhein.json", "psse/wecc.raw"]
FIGURES = ("load_mw", "load_mvar", "losses_mw", "source_mw", "vmin_pu", "vmax_pu")


def imported(name, **options):
    return read(shared_file(f"networks/{name}").read_bytes(), **options)


def reference(name):
    return shared_json("networks/reference.json")["networks"][name]


@pytest.mark.parametrize("name", SOLVED)
def test_the_flow_matches_the_reference_before_and_after_conversion(name):
    case, expected = read_network(shared_file(f"networks/{name}")).case, reference(name)
    converted = read(case.to_json()).case
    assert converted == case
    assert ":null" not in case.to_json()
    assert sum(not branch.closed for branch in case.branches) == expected["normally_open"]
    for flow in map(power_flow, (case, converted)):
        found = {figure: getattr(flow, figure) for figure in FIGURES}
        assert found == pytest.approx({figure: expected[figure] for figure in FIGURES}, abs=2e-5)


@pytest.mark.parametrize("name", ["39_epri", "179_goc"])
def test_cases_without_a_solution_are_still_read(name):
    name = f"matpower/pglib_opf_case{name}.m"
    case = imported(name).case
    negative_mw = sum(unit.output_mw for unit in case.units if unit.negative_load)
    assert sum(x.mw for x in case.loads) - negative_mw == pytest.approx(reference(name)["load_mw"])
    with pytest.raises(InputError, match=r"not converge: the units are set to give [\d,.]+ MW"):
        power_flow(case)


def test_untyped_taps_are_applied_on_request():
    assert "untyped_taps" in options_named(imported(SIMBENCH))
    flow, expected = power_flow(imported(SIMBENCH, untyped_taps=True).case), reference(SIMBENCH)
    assert flow.vmin_pu == pytest.approx(expected["with_taps_applied"]["vmin_pu"], abs=1e-5)


def test_per_phase_figures_are_noticed_and_converted_on_request():
    assert "per_phase" in options_named(imported(SWEDISH))
    case, expected = imported(SWEDISH, per_phase=True).case, reference(SWEDISH)
    flow = power_flow(case)
    assert flow.losses_mw == pytest.approx(3 * expected["losses_mw"], abs=1e-5)
    assert flow.vmin_pu == pytest.approx(expected["vmin_pu"], abs=1e-5)
    assert by_id(case.buses)["2"].kv == pytest.approx(12)


@pytest.mark.parametrize("name", SOLVED)
def test_a_network_as_imported_breaks_no_rule(name):
    assert check(imported(name).case, SwitchingOrder(operations=())).violations == ()


@pytest.mark.parametrize("name", ["matpower/case136ma.m", SWEDISH, "pandapower/case33bw.json"])
def test_the_referee_accepts_a_converted_case_as_it_stands(name):
    verdict = judge(imported(name).case, {"operations": []})
    assert (verdict["violations"], verdict["outage_cost"]) == ([], 0)


@pytest.mark.parametrize(
    ("name", "fault", "breaker"),
    [
        (CIGRE, "line3", "line0_breaker"),
        (OBERRHEIN, "line162", "switch265"),
        (RADIAL[0], "6-7", "1-2"),
    ],
)
def test_a_fault_trips_only_its_feeders_breaker(name, fault, breaker):
    assert apply_outage(imported(name).case, Outage(branches=(fault,))).tripped == (breaker,)


def test_oberrhein_keeps_each_switch_apart_from_its_line():
    case = imported(OBERRHEIN).case
    lines = [branch for branch in case.branches if branch.kind == "line"]
    behind_switches = [("switch" in b.from_bus) + ("switch" in b.to_bus) for b in lines]
    assert (behind_switches.count(1), behind_switches.count(2)) == (40, 141)
    assert {branch.switch for branch in lines} == {"none"}
