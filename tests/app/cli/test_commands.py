import json
from pathlib import Path

import pytest

from drdss.app.cli.entry import COMMANDS
from drdss.app.cli.flags import WITHOUT_FLAG, flag_for
from drdss.solver.formats.options import ImportOptions
from drdss.solver.model.options import Outage, PlanOptions
from tests.support.shared import shared_file

FLAGS = [
    flag_for(field)
    for model in (Outage, PlanOptions, ImportOptions)
    for field in model.model_fields
    if field not in WITHOUT_FLAG
]


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(drdss, command):
    assert COMMANDS[command] in drdss(command, "--help").words


def test_every_option_has_a_flag(drdss):
    assert set(FLAGS) <= set(drdss("plan", "--help").out.split())


def test_check_names_the_step_and_the_rule_that_it_breaks(drdss, feeder):
    order = {"operations": [{"start": 0, "end": 1, "action": "close", "target": "d-e"}]}
    Path("rash.json").write_text(json.dumps(order))
    ran = drdss("check", feeder, "rash.json", "--fault", "b-c")
    assert ran.status == 1
    assert "NOT VALID" in ran.out
    assert "Minute 1, step 1, rule 5:" in ran.out
    as_json = drdss("check", feeder, "rash.json", "--fault", "b-c", "--json")
    assert (as_json.status, as_json.json["valid"]) == (1, False)


def test_check_scores_the_papers_own_run(drdss):
    run = shared_file("cases/hao-123.printed-run.json")
    ran = drdss("check", "hao-123", run, "--until", 80, "--json")
    assert (ran.status, ran.json["violations"]) == (0, [])
    assert ran.json["income"] == pytest.approx(874_250, rel=1e-4)


def test_flow_gives_the_textbook_figures_and_reports_on_standard_error(drdss):
    file = shared_file("networks/matpower/case33bw.m")
    ran = drdss("flow", file, "--json")
    assert ran.json["losses_mw"] == pytest.approx(0.2027, rel=1e-3)
    assert "Import report (matpower)" in ran.err
    assert "Lowest voltage 0.9131 p.u. at bus 18" in drdss("flow", file).words
    assert drdss("flow", file, "--json", "--load-scale", 0.5).json["load_mw"] == pytest.approx(
        1.8575
    )


def test_convert_trips_protection_and_prints_the_case_without_a_file(drdss, feeder):
    ran = drdss("convert", feeder, "--fault", "b-c")
    branches = {branch["id"]: branch for branch in ran.json["branches"]}
    assert (branches["b-c"]["faulted"], branches["S-a"]["closed"]) == (True, False)
    assert "Tripped  S-a" in ran.err


def test_scan_prints_the_worst_fault_first(drdss, feeder):
    rows = drdss("scan", feeder, "--json").json["faults"]
    assert [row["branch"] for row in rows] == ["S-a", "a-b", "b-c", "c-d", "T-e"]
    assert all(row["holds_in_worst_case"] is None for row in rows)
    ran = drdss("scan", feeder)
    assert "Minutes b-c 3.500 3.000 0.500" in ran.words
    assert "All load is back after 4 of 5 faults." in ran.out


def test_branches_are_found_by_the_name_of_a_bus(drdss):
    found = drdss("branches", "town", "HOSPITAL", "--json").json["branches"]
    assert {branch["id"] for branch in found} == {"B7-B11", "B11-B12", "B11-D3"}
    assert "B11-D3 B11 D3 remote open" in drdss("branches", "town").words


def test_examples_say_how_to_plan_them(drdss):
    assert "drdss plan town --fault B4-B5" in drdss("examples").out
    assert "hao-123" in [each["name"] for each in drdss("examples", "--json").json["examples"]]


def test_a_file_wins_over_an_example_of_its_name(drdss, feeder):
    Path(feeder).rename("town")
    assert drdss("flow", "town", "--json").json["load_mw"] == 3.5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("plan missing.json", "missing.json: there is no such file"),
        ("plan twon", "did you mean the example 'town'?"),
        ("plan cut.json", "cut.json: line 1"),
        ("plan feeder.json --fault bc", "feeder.json: branches, id 'bc': there is no such branch"),
        ("plan feeder.json --seed -1", "--seed: must be at least 0"),
        ("plan feeder.json --time-limit nan", "--time-limit: must be a finite number"),
        ("plan feeder.json --method best", "--method"),
        ("plan feeder.json --v-min 1.2", "v_m"),
        ("plan feeder.json --plot plan.bmp", "plan.bmp: --plot takes"),
        ("check feeder.json feeder.json", "this is a case, where a plan is expected"),
        ("check feeder.json cut.json", "cut.json: line 1"),
        ("convert cut.json -o out.json", "cut.json: line 1"),
        ("convert feeder.json -o feeder.json", "already uses that file"),
        ("plan feeder.json -o same.png --plot same.png", "already uses that file"),
        ("plan feeder.json -o .", "this is a folder"),
        ("plan feeder.json --output=", "needs a name"),
        # The output is tried first, before the input is even read.
        ("scan missing.json -o nowhere/scan.json", "nowhere/scan.json: its folder does not exist"),
        ("serve --example twon --data-dir data", "no example named 'twon'"),
        ("mend", "No such command"),
    ],
)
def test_bad_input_is_named_and_leaves_nothing_behind(drdss, feeder, arguments, message):
    Path("cut.json").write_text('{"format": "drdss-case/1", "buses": [')
    before = {file: file.read_bytes() for file in Path().iterdir()}
    ran = drdss(*arguments.split())
    assert (ran.status, ran.out) == (2, "")
    assert message in ran.err
    assert {file: file.read_bytes() for file in Path().iterdir()} == before
