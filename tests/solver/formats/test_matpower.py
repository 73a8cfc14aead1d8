import math

import pytest

from drdss.solver.formats.matpower.script import interpret
from drdss.solver.grid.flow import power_flow
from tests.support.network_files import MATPOWER, by_id, faults_of, left_out, options_named, read

NEXT_LINE = MATPOWER.count("\n") + 1


def with_generator(row):
    return MATPOWER.replace("1  50  0;\n", f"1  50  0;\n{row}\n")


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ("mpc.x = [1 -2, 3 - 4, 5-6 + 1]", [[1, -2, -1, 0]]),
        ("mpc.x = [50/4 -50/4\n 12/sqrt(4) (1 + 2)*2];", [[12.5, -12.5], [6, 6]]),
        ("mpc.x = [1 2 ... rest\n 3; % it's ] here\n\n 4 5 6,]", [[1, 2, 3], [4, 5, 6]]),
        ("mpc.x = [-2^2, 2^-1, 2^3^2, 1e3, 1., .5, 1./4]", [[-4, 0.5, 64, 1000, 1, 0.5, 0.25]]),
        ("mpc.x = [1 2]'; %{\n", [[1], [2]]),
        ("mpc.x = 1\n%{\nmpc.x = 2\n%}\n# mpc.x = 3", [[1]]),
        ("a = [1 2; 3 4]; mpc.x = a; mpc.x(end, :) = a(1, [2 1]) .* 2;", [[1, 2], [4, 2]]),
        ("a = [1 2]; mpc.x = a; a(2) = 9;", [[1, 2]]),
        ("mpc.x = [1 0; 2 5]; mpc.x(mpc.x(:, 2) == 0, 1:2) = 7", [[7, 7], [2, 5]]),
        ("mpc.x = [4; Inf]; k = find(isinf(mpc.x)); mpc.x(k) = 0", [[4], [0]]),
        ("mpc.x = [1 2]; mpc.x = [mpc.x; 3 4]", [[1, 2], [3, 4]]),
        ("[~, b, c] = idx_brch; define_constants; mpc.x = [b c PD ANGMIN]", [[2, 3, 3, 12]]),
        ("if 0\n if 1\n eval(s)\n end\nelseif 2 > 1\n mpc.x = 1\nelse\n mpc.x = 2\nend", [[1]]),
        ("function s = f()\ns = struct();\ns.x = 1; disp('a;b')\nreturn\ns.x = 2", [[1]]),
    ],
)
def test_matlab_is_read_as_matlab_reads_it(script, expected):
    assert interpret(script).fields["x"].tolist() == expected


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("mpc = scale_load(2, mpc);", "'scale_load' is neither a variable nor a function"),
        ("eval('mpc.baseMVA = 1');", "cannot interpret"),
        ("system('touch x');", "cannot interpret"),
        ("another_script", "cannot interpret"),
        ("for k = 1:4", "cannot interpret"),
        ("if 0", "has no 'end'"),
        ("mpc = 3", "discards the data"),
        ("mpc.bus(:, PD) = 0", "'PD' is neither"),
        ("mpc.bus(9, 3) = 0", "subscript 9 is not a whole number from 1 to 4"),
        ("mpc.bus(:, 3) = [1 2]", "1 by 2 values cannot fill 4 by 1 places"),
        ("mpc.bus(2, :) = []", "cannot be deleted"),
        ("mpc.bus(:, 3) *= 2", "'*' is not expected"),
        ("mpc.bus = mpc.bus * mpc.bus'", "matrix algebra"),
        ("mpc.x = [1 2", "never closed"),
        ("mpc.x = [1 \u22122]", "may only stand in a comment"),
        ("mpc.x = 'abc", "never closed"),
        ("mpc.x = 1:1e15", "more arithmetic"),
        ("a = 1:1e5; mpc.x = a + a'", "more arithmetic"),
        ("mpc.x = " + "(" * 5000 + "1" + ")" * 5000, "nested too deeply"),
    ],
    ids=lambda text: text[:30],
)
def test_a_statement_that_cannot_be_followed_is_an_error_with_its_line(statement, cause):
    (fault,) = faults_of(MATPOWER + statement)
    assert fault.line == NEXT_LINE
    assert cause in fault.cause


def test_trailing_conversions_of_units_and_power_factor_are_applied():
    case = read(
        MATPOWER
        + """define_constants;
        Vbase = mpc.bus(1, BASE_KV) * 1e3; Sbase = mpc.baseMVA * 1e6;
        mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (Vbase^2 / Sbase);
        mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
        pf = 0.8;
        mpc.bus(:, QD) = mpc.bus(:, PD) * sin(acos(pf));
        mpc.bus(:, PD) = mpc.bus(:, PD) * pf;"""
    ).case
    load = by_id(case.loads)["load7"]
    assert (case.branches[0].r_ohm, load.mw, load.mvar) == pytest.approx((0.01, 8e-4, 6e-4))


def test_ids_keep_their_gaps_and_parallel_branches_get_a_suffix():
    text = MATPOWER + "mpc.branch = [mpc.branch; mpc.branch(1, :)];"
    case = read(text + "mpc.bus_name = {'Source'; 'O''Hare'; 'c'; 'd'};").case
    assert [bus.id for bus in case.buses] == ["1", "5", "7", "12"]
    assert case.buses[1].name == "O'Hare"
    assert [branch.id for branch in case.branches] == ["1-5", "5-7", "1-12", "7-12", "1-5_2"]
    assert [branch.rating_mva for branch in case.branches[:2]] == [8, None]
    assert (case.branches[0].r_ohm, case.branches[3].closed) == (pytest.approx(0.4), False)


def test_version_1_has_no_struct():
    text = MATPOWER.replace("mpc =", "[baseMVA, bus, gen, branch] =").replace("mpc.", "")
    assert read(text).case == read(MATPOWER).case


def test_a_base_kv_of_0_changes_no_result():
    text = MATPOWER.replace("  20  1  1.1", "  0  1  1.1")
    assert "base_kv" in options_named(read(text))
    assert read(text, base_kv=20).case == read(MATPOWER).case
    flow, expected = power_flow(read(text).case), power_flow(read(MATPOWER).case)
    assert (flow.losses_mw, flow.vmin_pu) == pytest.approx((expected.losses_mw, expected.vmin_pu))


def test_what_is_out_of_service_is_left_out_with_its_power():
    text = with_generator("5 0.7 0 1 -1 1 10 0 2 0") + "mpc.bus(3, 2) = 4;"
    imported = read(text)
    assert imported.case.units == ()
    assert left_out(imported) == {
        ("mpc.gen", ("gen2",), 0.7),
        ("mpc.bus", ("7",), 1),
        ("mpc.branch", ("5-7", "7-12"), None),
    }


def test_ties_can_be_left_out():
    assert left_out(read(MATPOWER, out_of_service_ties=False)) == {("mpc.branch", ("7-12",), None)}


@pytest.mark.parametrize(("bus_type", "holds"), [(1, False), (2, True)])
def test_a_generator_holds_voltage_only_on_a_pv_bus(bus_type, holds):
    text = with_generator("5 0.7 0.1 1 -1 1.01 10 1 2 0") + f"mpc.bus(2, 2) = {bus_type};"
    (unit,) = read(text).case.units
    assert (unit.running, unit.black_start, unit.holds_voltage) == (True, False, holds)
    assert (unit.output_mw, unit.rated_mw, unit.max_mvar) == (0.7, 2, 1)


def test_a_negative_load_is_a_unit_and_a_shunt_keeps_its_sign():
    case = read(MATPOWER + "mpc.bus(3, 3:6) = [-1 0.2 0.01 0.3];").case
    (unit,), (shunt,) = case.units, case.shunts
    assert (unit.negative_load, unit.output_mw, unit.output_mvar) == (True, 1, -0.2)
    assert (shunt.mw, shunt.mvar, shunt.max_step) == (0.01, 0.3, None)
    assert math.isclose(power_flow(case).load_mw, 2.5)


def test_every_faulty_row_is_reported_with_its_line():
    text = MATPOWER.replace("5   1  1.5", "5   1  NaN").replace("1  12  0.01", "1  13  0.01")
    assert [str(fault) for fault in faults_of(text)] == [
        "line 7, mpc.bus, id '5', field PD: is missing",
        "line 17, mpc.branch, id '1-13', field T_BUS: there is no bus 13",
    ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1.5  0.5", "1,5  0.5", "line 7: this row has 14 values; others have 13"),
        ("12  1  2", "7  1  2", "bus 7 is listed twice"),
        ("mpc.gen", "mpc.gens", "mpc.gen: is missing"),
        ("baseMVA = 10", "baseMVA = 0", "field baseMVA: must be above 0"),
        ("1  50  0;", "1;", "has 8 columns, and needs 10"),
        ("1.02", "20", "gives v_pu, which must be at most 1.5, not 20"),
    ],
)
def test_bad_tables_are_named(old, new, message):
    assert message in str(faults_of(MATPOWER.replace(old, new))[0])
