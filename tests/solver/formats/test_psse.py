import math
import random
import re

import pytest

from drdss.solver.grid.flow import power_flow
from drdss.solver.grid.view import network_state
from drdss.solver.model.errors import InputError
from tests.support.network_files import by_id, faults_of, left_out, read
from tests.support.raw_files import branch, generator, ratings, raw_file, switched_shunt, winding
from tests.support.shared import shared_file

pytestmark = pytest.mark.filterwarnings("error")

VERSIONS = (32, 33, 34, 35)
OUTSIDE_QUOTES = re.compile(r"'.*?'(?=,|$)|,", re.MULTILINE)


def case_of(version=33, **sections):
    return read(raw_file(version, **sections)).case


def said(imported):
    return " ".join([*map(str, imported.report.assumptions), *imported.report.warnings])


@pytest.mark.parametrize("version", VERSIONS)
def test_each_version_gives_the_same_network(version):
    imported = read(raw_file(version), operable_shunts=True)
    case = imported.case
    assert imported.report.format == "psse"
    assert [bus.name for bus in case.buses] == ["NORTH, A/B", "O'NEIL 2", "Süd", "007", None]
    line, transformer = by_id(case.branches)["2-3"], by_id(case.branches)["3-4"]
    assert (line.r_ohm, line.x_ohm, line.b_us) == pytest.approx((1.21, 6.05, 0.02 / 121e-6))
    assert (line.rating_mva, transformer.rating_mva, transformer.ratio) == (80, 40, 1.02)
    tap = transformer.tap
    assert (tap.position, tap.highest, tap.ratio_per_step) == pytest.approx((13, 21, 0.01))
    assert [(x.id, x.mw, x.mvar) for x in case.loads] == [("load3", 30, 10), ("load4_A", 12, 3)]
    assert [(s.mw, s.mvar, s.step, s.max_step) for s in case.shunts] == [
        (0.1, 4, 1, 1),
        (0, 1, 2, 3),
    ]
    (infeed,), (unit,) = case.infeeds, case.units
    assert (infeed.bus, infeed.v_pu, infeed.angle_deg, infeed.delivery_mw) == ("1", 1.02, 5, 150)
    assert (unit.output_mw, unit.rated_mw, unit.min_mw) == (20, 150, 5)
    assert (unit.holds_voltage, unit.v_pu, unit.min_mvar, unit.max_mvar) == (True, 1.01, -10, 30)


def parted_by(*separators):
    rng = random.Random(1)
    return lambda text: OUTSIDE_QUOTES.sub(
        lambda found: rng.choice(separators) if found[0] == "," else found[0], text
    )


FORMS = {
    "blanks": parted_by("  "),
    "tabs": parted_by("\t"),
    "both": parted_by(" ", ",", " , ", ",\t"),
    "omitted fields": lambda text: text.replace("3,'1 ',1,1,1,30", "3,,,, ,30"),
    "no quotes": lambda text: text.replace("'1'", "1"),
    "double quotes": lambda text: text.replace("'T 1'", '"T 1"'),
    "comments": lambda text: text.replace(",30,10\n", ",30,10/ it's 30\n\n@! I,ID\n / more\n"),
    "Fortran numbers": lambda text: text.replace("0.25,", "+2.5D-1,").replace(",12,", ",12.,"),
    "an early Q": lambda text: text[: text.rindex(",1.0\n") + 5] + "q\nnotes, 'unclosed",
    "no Q": lambda text: text.removesuffix("Q\n"),
    "CRLF": lambda text: text.replace("\n", "\r\n") + "\x1a",
    "UTF-16": lambda text: text.encode("utf-16"),
    "Windows-1252": lambda text: text.encode("cp1252"),
}


@pytest.mark.parametrize("version", [32, 35])
@pytest.mark.parametrize("form", FORMS)
def test_the_way_that_a_file_is_typed_changes_nothing(form, version):
    text = raw_file(version)
    assert FORMS[form](text) != text
    assert read(FORMS[form](text)).case == read(text).case


def test_a_comment_tells_that_a_section_was_omitted():
    text = raw_file(34)
    short = text.replace(
        "0 / next\n0 / next\n3,4", "0 / End of branch data, Begin transformer data\n3,4"
    )
    assert short != text and read(short).case == read(text).case


def test_all_parts_of_a_load_are_counted():
    rows = [
        "3,1,1,1,1,10,1,5,2,3,-4,1,1,0,6,1,1",
        "4,1,0,1,1,7",
        "4,2,1,1,1,1,0,0,0,0,0,1,1,0,9,0,0",
    ]
    imported = read(raw_file(35, load=rows))
    assert (imported.case.loads[0].mw, imported.case.loads[0].mvar) == (18, 7)
    assert by_id(imported.case.units)["load3_generation"].output_mw == 6
    assert left_out(imported) == {("load", ("load4",), 7), ("generation at load", ("load4_2",), 9)}
    assert "depend on voltage" in said(imported)


@pytest.mark.parametrize("version", [33, 35])
def test_generators_regulate_as_their_records_say(version):
    rows = [
        generator(version, "2,'R',20,0,30,-10,1.04", regulated=3),
        generator(version, "2,'X',8,0,30,-10,1", status=0),
        generator(version, "2,'W',8,0,30,-10,1", mode="3,-0.8"),
        generator(version, "2,'L',8,0,30,-10,1", mode="2,0.8"),
        generator(version, "4,'1',1,0.5,30,-10,1"),
    ]
    imported = read(raw_file(version, generator=rows))
    units = by_id(imported.case.units)
    assert units["gen2_R"].v_pu == 1.013 and imported.case.infeeds[0].v_pu == 1.02
    assert (units["gen2_W"].holds_voltage, units["gen2_W"].output_mvar) == (
        False,
        pytest.approx(-6),
    )
    assert (units["gen2_L"].min_mvar, units["gen2_L"].max_mvar) == pytest.approx((-6, 6))
    assert (units["gen4"].holds_voltage, units["gen4"].output_mvar) == (False, 0.5)
    assert left_out(imported) == {("generator", ("gen2_X",), 8)}


def test_switching_devices_are_the_switches():
    devices = [
        f"1,2,'B',0.0001,{ratings(35, 90)},0,1,1,2,'CB'",
        f"2,3,'D',0,{ratings(35, 0)},1,1,1,3",
    ]
    branches = by_id(case_of(35, switching=devices).branches)
    breaker, isolator = branches["1-2_B"], branches["2-3_D"]
    assert (breaker.closed, breaker.normally_closed, breaker.protection) == (False, True, True)
    assert (breaker.kind, breaker.name, breaker.rating_mva) == ("switch", "CB", 90)
    assert (isolator.switch, isolator.protection, branches["2-3"].switch) == ("none", None, "none")
    assert by_id(case_of(branch=[branch(33, "1,2", circuit="@1")]).branches)["1-2_@1"].protection


def test_ties_line_shunts_and_repeated_ids():
    rows = [branch(33, "1,2", "0,-0.1,0,-0.1,0"), branch(33, "1,2", "0,-0.3,0,0,1")]
    case = case_of(branch=rows, switched=[switched_shunt(33, 4, -1.5, ["1,-1.5", "2,3"])])
    tie = by_id(case.branches)["1-2"]
    assert (tie.closed, tie.switch, tie.b_us) == (False, "remote", pytest.approx(-0.18 / 121e-6))
    shunts = {shunt.id: shunt.mvar * shunt.step for shunt in case.shunts}
    assert shunts == {"1-2#2_at1": -30, "shunt3": 4, "switched_shunt4": -1.5}


@pytest.mark.parametrize("cm", [1, 2])
@pytest.mark.parametrize("cz", [1, 2, 3])
@pytest.mark.parametrize("cw", [1, 2, 3])
def test_every_code_describes_the_same_transformer(cw, cz, cm):
    """40 MVA, 115/21 kV on a tap of 117.3 kV, 12% and 160 kW, and 0.1% and 24 kW at no load."""
    high, low = {1: (117.3 / 110, 1.05), 2: (117.3, 21), 3: (1.02, 1)}[cw]
    x = math.sqrt(0.12**2 - 0.004**2)
    z = {1: f"0.01,{x * 2.5}", 2: f"0.004,{x}", 3: "160000,0.12"}[cz]
    on_bus = (110 / 115) ** 2
    y = {1: f"{24e-5 * on_bus},{-32e-5 * on_bus}", 2: "24000,0.001"}[cm]
    rows = [f"3,4,0,'1',{cw},{cz},{cm},{y}", f"{z},40", f"{high},115,30", f"{low},21"]
    found = by_id(case_of(transformer=rows).branches)["3-4"]
    ratio, ohms_at_110 = (117.3 / 21) / (110 / 20), 21**2 / 40 * (110 / 20) ** 2
    assert (found.ratio, found.shift_deg) == pytest.approx((ratio, 30))
    assert (found.r_ohm, found.x_ohm) == pytest.approx((0.004 * ohms_at_110, x * ohms_at_110))
    drawn_kva = complex(found.g_us, -found.b_us) * (115 / ratio) ** 2 / 1000
    assert drawn_kva == pytest.approx(24 + 32j)


def test_a_large_magnetising_susceptance_stays_at_the_first_winding():
    case = case_of(transformer=["3,4,0,'1',1,1,1,0,0.2", "0,0.25", "1", "1"])
    shunt = by_id(case.shunts)["3-4_at3"]
    assert (shunt.bus, shunt.mvar, by_id(case.branches)["3-4"].b_us) == ("3", 20, 0)


def three_windings(status=1):
    return [
        f"3,4,5,'1',2,2,1,0,0,2,'',{status}",
        "0,0.12,40,0,0.02,10,0,0.04,10",
        "112.2",
        "20",
        "10.5,0,30",
    ]


@pytest.mark.parametrize(("status", "out"), [(1, ""), (0, "123"), (2, "2"), (3, "3"), (4, "1")])
def test_three_windings_meet_at_a_star_point(status, out):
    branches = by_id(case_of(transformer=three_windings(status)).branches)
    arms = [branches[f"3-4-5_w{n}"] for n in "123"]
    assert [arm.closed for arm in arms] == [n not in out for n in "123"]
    x_pu = [arm.x_ohm * 100 / kv**2 for arm, kv in zip(arms, (110, 20, 10), strict=True)]
    assert x_pu == pytest.approx([0.25, 0.05, 0.15])
    assert [arm.ratio for arm in arms] == pytest.approx([1.02, 1, 1.05])


def test_an_unloaded_winding_follows_its_turns():
    buses = by_id(network_state(case_of(transformer=three_windings())).buses)
    assert buses["5"].voltage_pu == pytest.approx(buses["3-4-5_star"].voltage_pu * 1.05)
    assert buses["5"].angle_deg == pytest.approx(buses["3-4-5_star"].angle_deg + 30)


@pytest.mark.parametrize(
    ("version", "table"),
    [
        (33, ["7, 0.9,0.8, 1.1,1.2, 0,0"]),
        (
            35,
            [
                "7" + "".join(f", {t},0.8,0" for t in (0.6, 0.7, 0.75, 0.8, 0.85, 0.9)),
                "1.1,1.2,0, 0,0,0",
            ],
        ),
    ],
)
def test_impedance_correction_is_applied(version, table):
    rows = ["3,4,0", "0,0.25", winding(version, "1.05,0,0", table=7), "1"]
    found = by_id(case_of(version, transformer=rows, correction=table).branches)["3-4"]
    assert found.x_ohm == pytest.approx(0.25 * 121 * 1.1)


UNSUPPORTED = {
    "dc": ["'P',1,5,280,500", "1,1", "2,1", "'I',2,5,400,500", "1,1", "2,1", "'OFF',0", "1", "2"],
    "vsc": ["'V',1,0.7", "1,2,2,-209", "2,1,1,100"],
    "multi_dc": [
        "'M',2,1,1,1,2",
        *(
            f"{bus},4,10,8,0,19,500,0.22,1,1.1,0.97,0.01,{value}"
            for bus, value in ((1, 60), (2, 500))
        ),
        *("1,1", "1,2,'1'"),
    ],
    "facts": ["'F',1,2,1,35"],
    "gne": ["'G','model',1,3,1,0,0", "1,1,3", "99.0"],
    "induction": ["4,'M',1,1,2,1,1,1,1,1,1,20,1,0.9"],
    "substation": ["1,'S',0,0", "1,'N',1", "0", "1,2,'1'", "0 / END OF DEVICES", "0"],
}


def test_what_is_left_out_is_counted_with_its_power():
    imported = read(raw_file(35, **UNSUPPORTED))
    assert left_out(imported) == {
        ("two-terminal DC line", ("P", "I"), 480),
        ("two-terminal DC line", ("OFF",), None),
        ("VSC DC line", ("V",), 209),
        ("multi-terminal DC line", ("M",), 60),
        ("FACTS device", ("F",), 35),
        ("GNE device", ("G",), None),
        ("substation", ("1",), None),
    }
    assert by_id(imported.case.loads)["machine4_M"].mw == 0.9
    assert "without the VSC DC lines" in said(imported) and len(imported.case.shunts) == 2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (" 33,", " 30,", "line 1, case identification, field REV: versions 32 to 35 are read"),
        ("0, 100.00", "1, 100.00", "holds changes to another case"),
        (",30,10", ",3O,10", "line 10, load, id 'load3', field PL: must be a number, not '3O'"),
        ("4,'A'", "9,'A'", "line 11, load, id 'load9_A', field I: there is no bus 9"),
        ("'T 1'", "'T 1", "line 22: a quote is opened and never closed"),
        ("'1',1,1,1,0,0,2", "'1',2,1,1,0,0,2", "check CW and BASKV"),
    ],
)
def test_a_fault_is_named_with_its_line(old, new, message):
    assert message in str(faults_of(raw_file().replace(old, new, 1))[0])


def test_a_file_that_is_cut_short_never_passes_in_silence():
    lines = raw_file().splitlines()
    whole = read(raw_file()).case
    for count in range(1, len(lines)):
        try:
            imported = read("\n".join(lines[:count]))
        except InputError as error:
            assert "cut short" in str(error)
        else:
            assert imported.case == whole or "cut short" in said(imported)


def test_wecc_solves_to_the_voltages_that_it_stores():
    text = shared_file("networks/psse/wecc.raw").read_text()
    stored = [line.split(",") for line in text.splitlines()[3:182]]
    buses = network_state(read(text).case).buses
    assert [b.voltage_pu for b in buses] == pytest.approx([float(s[7]) for s in stored], abs=2e-5)
    assert [b.angle_deg for b in buses] == pytest.approx([float(s[8]) for s in stored], abs=0.01)


ODD = ["", "0", "-1", "2", "3", "4", "0.5", "1e-300", "1e-11", "1e11", "1e300", "1e999", "nan"]
ODD += ["Q", "'", "/", ",", "\n", "\n0\n", "x", "\0", "9" * 400, "'" + "é" * 300 + "'"]


def test_a_mangled_file_gives_a_case_or_an_input_error():
    rng, accepted = random.Random(3), 0
    two = ["3,4,0,2,3,3,2,900,0.01", "9000,0.1,40", winding(35, "1,110,0", 1, table=7), "1,20"]
    rich = UNSUPPORTED | {
        "transformer": three_windings() + two,
        "correction": ["7,0.9,1,0,1.1,2,0"],
    }
    samples = [re.findall(r"[\w.]+|\s+|.", text) for text in (raw_file(32), raw_file(35, **rich))]
    for _ in range(300):
        parts = list(rng.choice(samples))
        for at in rng.sample([n for n, part in enumerate(parts) if part != ","], rng.randint(1, 3)):
            parts[at] = rng.choice(ODD)
        try:
            imported = read("".join(parts))
            accepted += 1
            assert read(imported.case.to_json()).case == imported.case
            assert "\\u0000" not in imported.report.model_dump_json()
            assert math.isfinite(power_flow(imported.case).losses_mw)
        except InputError as error:
            assert error.faults and all(fault.model_dump_json() for fault in error.faults)
    assert 60 < accepted < 270
