import json
import re
from pathlib import Path

import pytest

from drdss.app.cli.terminal import of_the_whole
from tests.support.networks import network
from tests.support.shared import judge, shared_file

OBERRHEIN = "networks/pandapower/mv_oberrhein.json"


def test_a_plan_prints_as_a_numbered_order(drdss, feeder):
    ran = drdss("plan", feeder, "--fault", "b-c")
    steps = drdss("plan", feeder, "--fault", "b-c", "--json").json["operations"]
    assert (ran.status, "\x1b" in ran.out) == (0, False)
    assert "Faulted b-c Tripped S-a" in ran.words
    for number, step in enumerate(steps, 1):
        worker = "crew" if step["target"] == "c-d" else "remote"
        assert re.search(
            rf"{number} \S+ {step['action'].upper()} {worker} {step['target']}", ran.words
        )
        assert step["reason"] in ran.words
    assert re.search(r"CLOSE remote d-e Only after steps? \d", ran.words)
    assert re.search(r"2 MW.{1,3}900 customers.* Margins: 0\.99\d p\.u\. at d", ran.words)
    assert "Restored 3.00 MW" in ran.words
    assert "Lower bound" in ran.words
    assert "Inside a faulted section: 0.50 MW, 40 customers - Lb:" in ran.words


def test_the_json_is_valid_for_the_referee_on_the_converted_case(drdss):
    plan = drdss("plan", "town", "--fault", "B4-B5", "--json", "-o", "plan.json").json
    assert drdss("convert", "town", "--fault", "B4-B5", "-o", "case.json").status == 0
    verdict = judge(json.loads(Path("case.json").read_text()), plan)
    assert verdict["violations"] == []
    assert verdict["outage_cost"] == pytest.approx(plan["summary"]["outage_cost"], rel=1e-3)
    assert json.loads(Path("plan.json").read_text()) == plan
    assert drdss("check", "town", "plan.json").status == 0
    assert drdss("check", "case.json", "plan.json").status == 0


def test_a_real_network_is_back_fed_and_its_assumptions_listed(drdss):
    file = shared_file(OBERRHEIN)
    ties = [b["id"] for b in drdss("branches", file, "--json").json["branches"] if not b["closed"]]
    ran = drdss("plan", file, "--fault", "line162", "--effort", 0.1)
    assert any(f"CLOSE remote {tie} " in ran.words for tie in ties)
    assert "Every switch is remotely controlled. (--switch-kind)" in ran.words
    assert max(map(len, ran.out.splitlines())) <= 80


def test_flags_reach_the_planner_and_the_reader(drdss, feeder):
    flags = ["--method", "no-risk", "--seed", 7, "--time-limit", 60, "--crews", 0]
    plan = drdss("plan", feeder, "--fault", "b-c", "--json", *flags).json
    options = plan["made_by"]["options"]
    assert (options["method"], options["seed"], options["time_limit_s"]) == ("no-risk", 7, 60)
    assert "c-d" not in {step["target"] for step in plan["operations"]}


def test_the_analysis_is_printed_and_stays_within_the_one_json_document(drdss):
    arguments = ("plan", "town", "--fault", "B4-B5", "--explain", "--switch-back")
    ran, document = drdss(*arguments), drdss(*arguments, "--json").json
    assert f"{document['analysis']['chosen']} (kept)" in ran.words
    assert document["analysis"]["scheme_tables"]
    for table in document["analysis"]["scheme_tables"]:
        assert f"Schemes of partition {table['partition'] + 1}" in ran.words
        assert all(scheme["target"] in ran.words for scheme in table["schemes"])
    assert "Switch-back order" in ran.words
    assert max(map(len, ran.out.splitlines())) <= 80


def test_the_exact_method_prints_its_proof(drdss):
    case = network("S/a a/b", {"a": 1, "b": 2}, horizon_min=6)
    Path("small.json").write_text(case.to_json())
    assert "Proof Optimal in its model" in drdss("plan", "small.json", "--method", "exact").words


def test_a_healthy_network_says_how_to_fault_it(drdss):
    assert "drdss plan town --fault B4-B5" in drdss("plan", "town").out


@pytest.mark.parametrize(("name", "start"), [("p.png", b"\x89PNG"), ("p.SVG", b"<?xml")])
def test_the_picture_takes_the_format_of_its_name(drdss, feeder, name, start):
    assert drdss("plan", feeder, "--fault", "b-c", "--plot", name, "--json").json["operations"]
    assert Path(name).read_bytes().startswith(start)


def test_users_text_is_never_markup_or_a_terminal_code(drdss, monkeypatch):
    name, branch = "[bold]$\\frac$ :zap: \x1b[2J", "[/red]\x1b]0;x\x07"
    case = network("S-a a-b", {"a": 1}, branches={"a-b": {"id": branch}}, extra={"name": name})
    Path("odd.json").write_text(case.to_json())
    monkeypatch.setenv("FORCE_COLOR", "1")
    ran = drdss("plan", "odd.json", "--fault", branch, "--plot", "odd.png")
    assert "[bold]$\\frac$ :zap: \\x1b[2J" in ran.out
    assert "[/red]\\x1b]0;x\\x07" in ran.out
    assert "\x1b" not in re.sub(r"\x1b\[[\d;]+m", "", ran.out)


def test_a_step_says_its_gain_once_and_no_spare_that_is_beyond_all_demand(drdss):
    loads = {"a": 0.4567, "b": 0.0123, "c": 4}
    Path("net.json").write_text(network("S-a a-b b/c T-c", loads, {"S": 1000, "T": 5}).to_json())
    words = drdss("plan", "net.json", "--fault", "a-b", "--explain").words
    assert "Restores 0.457 MW" in words
    assert "Back-feeds 0.0123 MW" in words
    assert "Gains" not in words
    assert set(re.findall(r"(\S+) MW spare", words)) == {"0.99"}
    assert re.findall(r"Schemes of partition (\d)", words) == ["1", "2"]


def test_progress_never_goes_back():
    shown = []
    report = of_the_whole(lambda stage, share: shown.append(share))
    for stage, share in [("schemes", 0), ("improving", 1), ("verifying", 0), ("improving", 0.1)]:
        report(stage, share)
    assert shown == pytest.approx([0.1, 0.8, 0.8, 0.8])
