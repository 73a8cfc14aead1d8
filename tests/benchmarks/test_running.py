import shutil
import subprocess
import sys

import pytest

from benchmarks.__main__ import run
from benchmarks.figures import Figure
from benchmarks.running import FOLDER, find_benchmarks

BODIES = {
    "broken": "raise SystemExit(3)",
    "lacking": "raise MissingError('it needs Redis')",
    "sound": "return [Figure('plan', 12, 's', baseline=4000, baseline_is='exact', at_most=10),"
    " Figure('gain', 1.7, 'times', at_least=1.7)]",
}


def test_one_table_holds_every_outcome_and_a_breakdown_stops_no_other(tmp_path):
    (folder := tmp_path / "benchmarks").mkdir()
    for name in ("__init__", "__main__", "figures", "report", "running"):
        shutil.copy(FOLDER / f"{name}.py", folder)
    for name, body in BODIES.items():
        source = f"from benchmarks.figures import *\ndef main(arguments):\n    {body}\n"
        (folder / f"{name}.py").write_text(source)
    command = [sys.executable, "-m", "benchmarks"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    lines = [" ".join(line.split()) for line in done.stdout.splitlines() if line]
    assert lines[-6:-1] == [
        "sound plan 12 s 4,000 s (exact) at most 10 s MISSED",
        "gain 1.7 times at least 1.7 times met",
        "Targets: 1 met, 1 missed.",
        "broken FAILED: it ended with status 3",
        "lacking was skipped: it needs Redis",
    ]
    assert done.returncode == 1
    assert [plot.name for plot in tmp_path.rglob("*.png")] == ["sound.png"]


def test_benchmarks_are_found_but_not_the_tool_that_rewrites_the_optima():
    found = find_benchmarks().keys()
    assert found >= {"adaptation", "kills", "load", "long_log", "scan", "workers"}
    assert found.isdisjoint({"optima", "blackouts", "__main__"})


def test_an_unknown_name_runs_nothing(capsys):
    with pytest.raises(SystemExit):
        run(["scan", "storm"])
    assert "no benchmark is called storm; choose from adaptation" in capsys.readouterr().err


def test_a_figure_that_is_not_a_number_meets_no_target():
    assert Figure("time", float("nan"), at_most=1).met is False
