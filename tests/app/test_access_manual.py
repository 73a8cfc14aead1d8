import io
import re
import shlex
import sys
from pathlib import Path

import pytest

from drdss.app.cli import main
from tests.support.people import PASSWORD

MANUAL = Path(__file__).parents[2] / "docs/access.md"


def test_the_manuals_commands_work(tmp_path, monkeypatch, capsys):
    """They run in this process, since starting Python for each would take most of the time."""

    def run(line):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(PASSWORD.encode())))
        with pytest.raises(SystemExit) as ended:
            main([*shlex.split(line, comments=True)[1:], "--data-dir", str(tmp_path)])
        printed = capsys.readouterr()
        assert ended.value.code == 0, (line, printed.err)
        return printed.out

    def first_id(inner):
        return re.search(r'"id": "(\w+)"', run(inner[1]))[1]

    (script,) = re.findall(r"```sh\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)
    for line in filter(None, script.splitlines()):
        bare = re.sub(r"^\w+=\$\((.*)\)$", r"\1", line)
        printed = run(re.sub(r"\$\((.*) \| jq .*\)", first_id, bare))
    assert "remove_user  users/bob" in printed
