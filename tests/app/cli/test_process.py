"""What shows only in a process of its own."""

import json
import os
import signal
import subprocess
import sys
from importlib.metadata import version

import pytest

from tests.support.networks import network

DRDSS = [sys.executable, "-m", "drdss"]
SLOW = {"numpy", "scipy", "numba", "pyomo", "matplotlib", "fastapi", "sqlalchemy", "celery"}


def imported_by(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "drdss", *arguments]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    return {line.split("|")[-1].strip() for line in log.splitlines()}


def test_help_loads_neither_the_solver_nor_its_models():
    modules = imported_by("--help")
    assert "typer" in modules
    assert not modules & SLOW
    assert not [module for module in modules if module.startswith("drdss.solver")]


@pytest.mark.parametrize("command", ["plan", "serve"])
def test_a_commands_help_loads_no_slow_library(command):
    assert not imported_by(command, "--help") & SLOW


def test_the_version_is_the_installed_one():
    assert (
        subprocess.check_output([*DRDSS, "--version"], text=True) == f"drdss {version('drdss')}\n"
    )


def test_a_reader_that_has_gone_is_no_error():
    reading, writing = os.pipe()
    os.close(reading)
    ran = subprocess.run([*DRDSS, "branches", "town"], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (ran.returncode, ran.stderr) == (0, b"")


def test_ctrl_c_is_quiet_and_writes_nothing(tmp_path):
    source = tmp_path / "slow.json"
    os.mkfifo(source)
    process = subprocess.Popen(
        [*DRDSS, "plan", source, "-o", tmp_path / "plan.json"],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    with source.open("w"):  # Opens once the command is reading it.
        process.send_signal(signal.SIGINT)
        said = process.communicate(timeout=60)[0]
    assert (process.returncode, said) == (-signal.SIGINT, b"")
    assert list(tmp_path.iterdir()) == [source]


def test_names_survive_a_terminal_that_knows_only_ascii(tmp_path):
    file = tmp_path / "case.json"
    file.write_text(network("S-Öl").to_json(), "utf-8")
    env = os.environ | {"PYTHONIOENCODING": "ascii"}
    assert b"S-\\xd6l" in subprocess.check_output([*DRDSS, "branches", file], env=env)
    listed = json.loads(subprocess.check_output([*DRDSS, "branches", file, "--json"], env=env))
    assert listed["branches"][0]["id"] == "S-Öl"
