import json
from dataclasses import dataclass
from pathlib import Path

import pytest

from drdss.app.cli import main
from tests.support.networks import network


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    @property
    def words(self):
        """Standard output without its line breaks and columns."""
        return " ".join(self.out.split())


@pytest.fixture
def drdss(capsys, monkeypatch, tmp_path):
    """Runs the command in an empty folder. Any exception but an exit fails the test."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return Ran(ended.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def feeder(drdss):
    """Two feeders and a tie. A fault on b-c leaves 0.5 MW dark and 2 MW to back-feed."""
    loads = {"a": 1, "b": {"mw": 0.5, "customers": 40}, "d": {"mw": 2, "customers": 900}}
    case = network("S-a a-b b=c c~d d/e T-e", loads, {"S": 10, "T": 10}, confirm_isolation=True)
    Path("feeder.json").write_text(case.to_json())
    return "feeder.json"
