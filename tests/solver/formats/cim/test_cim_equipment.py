"""What each kind of CIM equipment becomes. Figures are worked out from the standard's models."""

import cmath
import math

import pytest
from pytest import approx

from drdss.solver.formats.reading import read_network
from drdss.solver.grid.flow import power_flow
from drdss.solver.grid.protection import apply_outage
from drdss.solver.grid.view import network_state
from drdss.solver.model.errors import InputError
from drdss.solver.model.options import Outage
from tests.support.cim_files import Grid
from tests.support.network_files import by_id, left_out, options_named, read
from tests.support.shared import shared_file, shared_json


def branches(grid, **options):
    return by_id(grid.read(**options).case.branches)


def said(imported):
    return " ".join(map(str, (*imported.report.warnings, *imported.report.assumptions)))


def voltage_kv(grid, bus):
    case = grid.read().case
    state = by_id(network_state(case).buses)[bus]
    return cmath.rect(state.voltage_pu * by_id(case.buses)[bus].kv, math.radians(state.angle_deg))


def sample(name):
    folder = shared_file("networks/reference.json").parent / "cgmes" / name
    return read_network(folder), shared_json("networks/reference.json")["networks"][f"cgmes/{name}"]


def test_the_cigre_sample_matches_its_reference_before_and_after_conversion():
    imported, expected = sample("cigre_mv")
    figures = ("load_mw", "load_mvar", "losses_mw", "source_mw", "vmin_pu", "vmax_pu")
    for case in (imported.case, read(imported.case.to_json()).case):
        flow = power_flow(case).model_dump(include=set(figures))
        assert flow == approx({figure: expected[figure] for figure in figures}, abs=2e-5)
        assert sum(bus.x is not None for bus in case.buses) == expected["buses"]


def test_the_node_breaker_sample_is_read_and_says_why_it_has_no_flow():
    imported, expected = sample("sample_node_breaker")
    assert len(imported.case.buses) == expected["buses"]
    assert sum(not b.closed for b in imported.case.branches) == expected["normally_open"]
    with pytest.raises(InputError, match="has no source"):
        power_flow(imported.case)


def test_bus_branch_and_node_breaker_models_give_the_same_case():
    case = Grid().read().case
    assert Grid("TopologicalNode").read().case == case
    line = by_id(case.branches)["line"]
    assert (line.r_ohm, line.x_ohm, line.b_us, line.switch) == (1, 2, approx(100), "none")
    assert apply_outage(case, Outage(branches=("line",))).tripped == ("cb",)


@pytest.mark.parametrize(
    ("kind", "switch", "minutes", "protection", "automation"),
    [
        ("Breaker", "remote", 1, True, None),
        ("DisconnectingCircuitBreaker", "remote", 1, True, None),
        ("Recloser", "remote", 1, True, "recloser"),
        ("Fuse", "manual", 15, True, None),
        *((kind, "manual", 15, None, None) for kind in ("Jumper", "Cut")),
        *(
            (kind, "remote", 1, None, None)
            for kind in ("Disconnector", "LoadBreakSwitch", "Sectionaliser", "Switch")
        ),
    ],
)
def test_each_kind_of_switch(kind, switch, minutes, protection, automation):
    grid = Grid().put(kind, "s", "a", "c", normalOpen=True, ratedCurrent=400)
    imported = grid.read(operable_disconnectors=True)
    found = next(branch for branch in imported.case.branches if branch.id == "s")
    assert (found.switch, found.operate_min, found.closed) == (switch, minutes, False)
    assert (found.protection, found.automation) == (protection, automation)
    assert found.rating_mva == approx(13.8564, abs=1e-4)
    assert ("cannot make or break load" in said(imported)) == (
        kind in ("Disconnector", "Jumper", "Cut")
    )


@pytest.mark.parametrize("is_open", [True, False])
@pytest.mark.parametrize("kind", ["Disconnector", "Jumper", "Cut"])
def test_what_cannot_switch_load_stays_as_it_stands(kind, is_open):
    grid = Grid().put(kind, "s", "a", "c", open=is_open, normalOpen=not is_open, name="Q1")
    imported = grid.read(names_as_ids=True, switch_every_branch=True)
    found = next(branch for branch in imported.case.branches if branch.id == "Q1")
    assert (found.switch, found.closed) == ("none", not is_open)
    assert "none is worked: Q1" in said(imported)


@pytest.mark.parametrize("normal", [True, False])
@pytest.mark.parametrize("present", [True, False])
def test_present_and_normal_states_are_kept_apart(present, normal):
    found = branches(Grid().put("Breaker", "s", "a", "c", open=present, normalOpen=normal))["s"]
    assert (found.closed, found.is_normally_closed) == (not present, not normal)


def test_a_locked_switch_is_never_worked():
    grid = Grid().put("Breaker", "s", "a", "c", open=True, locked=True)
    grid["cb"]["locked"] = True
    assert branches(grid)["cb"].switch == "none"
    assert ("Breaker", ("s",), None) in left_out(grid.read())


def test_a_disconnected_terminal_is_an_open_point_unless_a_switch_explains_it():
    grid = Grid()
    grid["line.1"]["connected"] = False
    found = branches(grid)
    assert (found["line.1"].closed, found["line"].from_bus) == (False, "line.1")
    assert "No infeed reaches the loads load (2 MW)" in said(grid.read())
    grid["cb"]["open"] = True
    assert branches(grid).keys() == {"cb", "line"}


def test_what_is_disconnected_or_out_of_service_is_reported_with_its_power():
    grid = Grid().put("ConformLoad", "off", "c", p=3, q=0)
    grid["off.1"]["connected"] = False
    grid.put("SynchronousMachine", "g", "c", p=-4, q=0, inService=False)
    grid.put("ACLineSegment", "old", "a", "c", r=1, x=1, inService=False)
    grid.put("FrequencyConverter", "odd", "c", p=5).put("Analog", "meter").put(
        "RatioTapChanger", "stray"
    )
    assert left_out(grid.read()) == {
        ("ConformLoad", ("off",), 3),
        ("SynchronousMachine", ("g",), 4),
        ("ACLineSegment", ("old",), None),
        ("FrequencyConverter", ("odd",), 5),
        ("RatioTapChanger", ("stray",), None),
        ("other objects", ("Analog (1)",), None),
    }
    assert not branches(grid, out_of_service_ties=True)["old"].closed


@pytest.mark.parametrize("through_a_node", [False, True])
def test_an_earthed_section_may_not_be_livened(through_a_node):
    grid = Grid()
    grid["cb"]["open"] = True
    if through_a_node:
        grid.nodes(20, "z")
        grid.put("Ground", "ground", "z").put("Disconnector", "earth", "c", "z", open=False)
    else:
        grid.put("GroundDisconnector", "earth", "c", open=False)
    assert [bus.id for bus in grid.read().case.buses if bus.faulted] == ["c"]
    grid["earth"]["open"] = True
    assert not any(bus.faulted for bus in grid.read().case.buses)
    assert "earth" not in branches(grid)


def test_a_line_by_its_type_or_its_phase_matrix():
    grid = Grid().put("PerLengthSequenceImpedance", "type", r=0.2, x=0.4, bch=1e-6)
    grid.put("ACLineSegment", "line", length=3, PerLengthImpedance="#type")
    line = branches(grid)["line"]
    assert (line.r_ohm, line.x_ohm, line.b_us) == approx((0.6, 1.2, 3))
    grid.put("PerLengthPhaseImpedance", "type")
    for n, own in enumerate((1, 0, 1, 0, 0, 1), 1):
        fields = {"r": 0.5 if own else 0.1, "x": 0.9 if own else 0.3, "sequenceNumber": n}
        grid.put("PhaseImpedanceData", f"z{n}", PhaseImpedance="#type", **fields)
    line = branches(grid)["line"]
    assert (line.r_ohm, line.x_ohm) == approx((1.2, 1.8))


@pytest.mark.parametrize("kind", ["ACLineSegment", "SeriesCompensator", "EquivalentBranch"])
def test_a_nominal_voltage_does_not_change_the_kilovolts(kind):
    grid = Grid().put(kind, "line", r=1, x=-2)
    before = voltage_kv(grid, "c")
    grid.nodes(22, "c")
    assert voltage_kv(grid, "c") == approx(before)
    assert abs(before) == approx(19.95, abs=0.01)


def test_the_rating_is_the_lowest_permanent_limit():
    grid = Grid().put("OperationalLimitType", "patl", kind="#LimitKind.patl")
    grid.put("OperationalLimitType", "alarm", limitType="#LimitTypeKind.patlt")
    grid.put("OperationalLimitSet", "set", Terminal="#line.2")
    for key, kind, amperes in (("i", "patl", 100), ("j", "alarm", 80)):
        links = {"OperationalLimitSet": "#set", "OperationalLimitType": f"#{kind}"}
        grid.put("CurrentLimit", key, normalValue=amperes, **links)
    assert branches(grid)["line"].rating_mva == approx(3.4641, abs=1e-4)
    grid.put("OperationalLimitSet", "whole", Equipment="#line")
    grid.put("ApparentPowerLimit", "s", OperationalLimitSet="#whole", value=3)
    assert branches(grid)["line"].rating_mva == 3


def with_transformer(**low):
    grid = Grid().drop("load").drop("line")
    grid.nodes(10, "m")
    return grid.transformer("t", b={"ratedU": 21, "x": 4.41, "ratedS": 8}, m={"ratedU": 10, **low})


STEPS = {"lowStep": 1, "highStep": 9, "neutralStep": 5, "step": 7}
TAPS = [
    ("RatioTapChanger", {"stepVoltageIncrement": 2}, 1.04),
    ("RatioTapChanger", {"stepVoltageIncrement": 2, "RatioTapChangerTable": "#table"}, 1.07),
    ("PhaseTapChangerLinear", {"stepPhaseShiftIncrement": 3}, cmath.rect(1, math.radians(6))),
    ("PhaseTapChangerSymmetrical", {"voltageStepIncrement": 5}, (1 + 0.05j) / (1 - 0.05j)),
    (
        "PhaseTapChangerAsymmetrical",
        {"voltageStepIncrement": 5, "windingConnectionAngle": 90},
        1 + 0.1j,
    ),
    (
        "PhaseTapChangerTabular",
        {"PhaseTapChangerTable": "#shifts"},
        cmath.rect(1, math.radians(-4)),
    ),
]


@pytest.mark.parametrize("end", [1, 2])
@pytest.mark.parametrize(("kind", "fields", "factor"), TAPS)
def test_a_tap_changer_scales_the_voltage_of_its_winding(kind, fields, factor, end):
    grid = with_transformer().put(kind, "tap", TransformerEnd=f"#t.w{end}", **fields, **STEPS)
    grid.put("RatioTapChangerTable", "table").put("PhaseTapChangerTable", "shifts")
    grid.put("RatioTapChangerTablePoint", "p", RatioTapChangerTable="#table", step=7, ratio=1.07)
    grid.put("PhaseTapChangerTablePoint", "q", PhaseTapChangerTable="#shifts", step=7, angle=-4)
    assert voltage_kv(grid, "m") == approx(20 * 10 / 21 * (factor if end == 2 else 1 / factor))


def test_a_regulating_tap_stands_where_the_solution_left_it_and_can_be_moved():
    fields = {"TransformerEnd": "#t.w2", "stepVoltageIncrement": 2, **STEPS}
    grid = with_transformer().put("RatioTapChanger", "tap", **fields)
    grid.put("SvTapStep", "sv", TapChanger="#tap", position=3)
    assert branches(grid)["t"].tap.position == 7
    grid["tap"]["controlEnabled"] = True
    found = branches(grid, operable_taps=True)["t"]
    assert (found.from_bus, found.tap.position, found.tap.operable) == ("m", 3, True)
    assert (found.tap.ratio_per_step, found.rating_mva) == approx((0.02 * 20 / 21, 8))


def test_an_impedance_is_the_same_on_either_end_or_as_a_mesh():
    on_high, on_low, mesh = with_transformer(), with_transformer(x=1), with_transformer()
    on_low["t.w1"]["x"] = mesh["t.w1"]["x"] = None
    ends = {"FromTransformerEnd": "#t.w1", "ToTransformerEnd": "#t.w2"}
    mesh.put("TransformerMeshImpedance", "z", x=4.41, **ends)
    assert [branches(grid)["t"].x_ohm for grid in (on_high, on_low, mesh)] == approx([4, 4, 4])


def test_three_windings_meet_at_a_star_point():
    grid = Grid().drop("line")
    grid.nodes(10, "m")
    grid.nodes(5, "c")
    ends = {"b": (20, 4), "m": (10, 7), "c": (5, 0.25)}
    grid.transformer("t", **{node: {"ratedU": kv, "r": r} for node, (kv, r) in ends.items()})
    grid["load"]["q"] = 0
    through_pu = (1 + math.sqrt(1 - 4 * 2 * 0.02)) / 2  # 2 MW behind 0.02 p.u. of resistance
    assert voltage_kv(grid, "c") == approx(5 * through_pu)
    assert voltage_kv(grid, "m") == approx(10 * (1 + through_pu) / 2)


def test_vector_groups_hold_unless_they_contradict_each_other():
    grid = with_transformer(phaseAngleClock=5)
    assert branches(grid)["t"].shift_deg == 150
    grid.transformer("u", b={"ratedU": 21, "x": 4}, m={"ratedU": 10})
    assert (branches(grid)["t"].shift_deg, "contradict" in said(grid.read())) == (0, True)


def test_shunts_by_their_sections():
    grid = Grid().put("EquivalentShunt", "e", "c", g=1e-4, b=-1e-3)
    grid.put("LinearShuntCompensator", "l", "c", bPerSection=1e-3, sections=2, maximumSections=3)
    grid.put("NonlinearShuntCompensator", "n", "c", sections=2)
    for n in (1, 2, 3):
        fields = {"NonlinearShuntCompensator": "#n", "sectionNumber": n, "b": n * 1e-3}
        grid.put("NonlinearShuntCompensatorPoint", f"n{n}", **fields)
    shunts = grid.read(operable_shunts=True).case.shunts
    assert {s.id: (round(s.mw, 9), round(s.mvar, 9), s.step, s.max_step) for s in shunts} == {
        "e": (0.04, -0.4, 1, None),
        "l": (0, 0.4, 2, 3),
        "n": (0, 1.2, 1, None),
    }


def test_a_load_is_as_set_or_as_solved_or_as_built():
    grid = Grid().put("NonConformLoad", "solved", "c", pfixed=9, customerCount=12)
    grid.put("StationSupply", "built", "c", pfixed=4).put("ConformLoad", "blank", "c")
    grid.put("AsynchronousMachine", "motor", "c", p=5).put("EquivalentInjection", "rest", "c", p=6)
    for key in ("load", "solved"):
        grid.put("SvPowerFlow", f"sv{key}", Terminal=f"#{key}.1", p=3, q=1)
    imported = grid.read()
    powers = {load.id: load.mw for load in imported.case.loads}
    assert powers == {"load": 2, "solved": 3, "built": 4, "blank": 0, "motor": 5, "rest": 6}
    assert by_id(imported.case.loads)["solved"].customers == 12
    assert "No power is given for the loads blank" in said(imported)


def test_a_load_that_is_given_by_phase_is_their_sum():
    grid = Grid().put("EnergyConsumer", "load")
    for phase in "AB":
        grid.put("EnergyConsumerPhase", phase, EnergyConsumer="#load", p=0.25)
    assert (grid.read().case.loads[0].mw, "balanced" in said(grid.read())) == (0.5, True)


def test_a_solved_status_counts_only_where_no_state_is_set():
    grid = Grid().put("ACLineSegment", "cb", r=1, x=1)
    grid.put("SvStatus", "sv", ConductingEquipment="#load", inService=False)
    assert ("EnergyConsumer", ("load",), 2) in left_out(grid.read())
    grid["load.1"]["connected"] = True
    assert grid.read().case.loads[0].mw == 2


def test_a_unit_that_regulates_another_bus_holds_its_own_at_the_solved_voltage():
    grid = Grid("TopologicalNode").put("SynchronousMachine", "g", "c", p=-1)
    grid.regulate("g", 20.4, terminal="line.1")
    assert grid.read().case.units[0].v_pu == approx(1.02)
    grid.put("SvVoltage", "sv", TopologicalNode="#c", v=20.6, angle=0)
    assert grid.read().case.units[0].v_pu == approx(1.03)


def test_names_become_ids_on_request_and_stay_apart():
    uuid = "7f3a20c4-0000-4000-8000-000000000000"
    grid = Grid().put("Breaker", uuid, "a", "c", open=True, name="Q1")
    grid["line"]["name"], grid["load"]["name"], grid["c"]["name"] = "Q1", "grid", "Mill"
    assert "names_as_ids" in options_named(grid.read())
    case = grid.read(names_as_ids=True).case
    assert {branch.id for branch in case.branches} == {"Göta", "Q1 (7f3a20c4)", "Q1 (line)"}
    assert (case.loads[0].id, case.loads[0].bus) == ("grid (load)", "Mill")
    assert power_flow(case).losses_mw == power_flow(grid.read().case).losses_mw


def test_volts_and_watts_give_the_same_case():
    grid, plain = Grid(), Grid()
    grid["kv20"]["nominalVoltage"] = 20_000
    grid["load"].update(p=2e6, q=5e5)
    grid.regulate("grid", 20_500)
    plain.regulate("grid", 20.5)
    assert power_flow(grid.read().case).vmin_pu == approx(power_flow(plain.read().case).vmin_pu)
    assert grid.read().case.infeeds[0].v_pu == approx(1.025)


def test_units_keep_their_output_limits_and_regulation():
    grid = (
        Grid().put("GeneratingUnit", "plant", maxOperatingP=3).put("ReactiveCapabilityCurve", "k")
    )
    for mw, mvar in ((0, 2), (4, 1)):
        grid.put("CurveData", f"k{mw}", Curve="#k", xvalue=mw, y1value=-mvar, y2value=mvar)
    links = {"GeneratingUnit": "#plant", "InitialReactiveCapabilityCurve": "#k"}
    grid.put("SynchronousMachine", "g", "c", p=-1, q=-9, **links).regulate("g", 20.02)
    grid.put("BatteryUnit", "cells", maxP=0.8)
    grid.put("PowerElectronicsConnection", "b", "c", p=0.5, q=0, PowerElectronicsUnit="#cells")
    grid.put("EnergySource", "wind", "c", activePower=-0.3, reactivePower=0.1)
    units = by_id(grid.read().case.units)
    assert (units["g"].output_mw, units["g"].rated_mw, units["g"].max_mvar) == (1, 3, 1.75)
    assert (units["b"].output_mw, units["b"].rated_mw) == (-0.5, 0.8)
    assert (units["wind"].output_mw, units["wind"].output_mvar) == (0.3, -0.1)
    assert abs(voltage_kv(grid, "c")) == approx(20.02)
    grid["g"]["controlEnabled"] = False
    assert by_id(grid.read().case.units)["g"].output_mvar == 9


def infeeds(grid):
    return [infeed.id for infeed in grid.read().case.infeeds]


def test_the_reference_is_the_infeed_and_a_generator_does_not_liven_a_dead_part():
    grid = Grid().put("SynchronousMachine", "g", "c", p=-1, q=0)
    grid.regulate("g", 20)
    grid["cb"]["open"] = True
    assert infeeds(grid) == ["grid"]
    grid["cb"]["open"], grid["g"]["referencePriority"] = False, 1
    assert infeeds(grid) == ["g"]
    grid["g"]["referencePriority"] = 0
    assert infeeds(grid.drop("grid")) == ["g"]
    assert infeeds(grid.put("EnergySource", "s", "a", voltageMagnitude=20)) == ["s"]


def test_two_models_meet_at_a_boundary_node_without_their_equivalents():
    grid = Grid()
    grid.nodes(20, "x", "d")
    grid["x"]["boundaryPoint"] = True
    grid.put("ACLineSegment", "ours", "c", "x", r=1, x=1).put(
        "EquivalentInjection", "out", "x", p=1
    )
    assert power_flow(grid.read().case).load_mw == 3
    grid.put("ACLineSegment", "theirs", "x", "d", r=1, x=1).put("EnergyConsumer", "far", "d", p=1)
    grid.put("EquivalentInjection", "in", "x", p=-1)
    assert (power_flow(grid.read().case).load_mw, grid.read().case.units) == (3, ())
    del grid.objects["x"]
    assert "boundary files" in said(grid.read())


def test_positions_come_from_the_map_or_else_the_diagram():
    grid = Grid().put("Diagram", "plan", orientation="#OrientationKind.negative")
    grid.put("DiagramObject", "o", Diagram="#plan", IdentifiedObject="#line")
    grid.put("Location", "route", PowerSystemResources="#nothing")
    for n, x in ((2, 9), (1, 7)):
        point = {"sequenceNumber": n, "xPosition": x, "yPosition": 48}
        grid.put("DiagramObjectPoint", f"d{n}", DiagramObject="#o", **point)
        grid.put("PositionPoint", f"g{n}", Location="#route", **point)
    assert [(bus.x, bus.y) for bus in grid.read().case.buses] == [(None, None), (7, -48), (9, -48)]
    grid["line"]["Location"] = "#route"
    case = grid.read().case
    assert (case.buses[2].x, case.buses[2].y, case.settings.coordinates) == (9, 48, "lonlat")
