import json
import os
from pathlib import Path

import pytest

from drdss.app.embedded.data_dir import occupy
from drdss.app.settings import read_settings
from drdss.solver.formats import files
from drdss.version import __version__
from tests.support.stores import RELEASES

FULL = RELEASES / f"{__version__}.backup.gz"


@pytest.fixture
def restored(drdss, monkeypatch):
    monkeypatch.setenv("DRDSS_DATA_DIR", "data")
    ran = drdss("restore", FULL)
    assert ran.status == 0, ran.err
    assert "Open incidents: 2. Their loops are stopped." in ran.words


def test_a_backup_and_an_incident_move_to_another_folder(drdss, restored):
    assert drdss("backup", "copy.gz").status == 0
    assert drdss("restore", "copy.gz", "--data-dir", "second").status == 0
    listed = drdss("incidents", "list", "--data-dir", "second", "--json").json["items"]
    (ended,) = (each for each in listed if each["status"] == "closed")
    assert f"{ended['position']} Störung ⚡" in drdss("incidents", "list").words

    assert drdss("incidents", "export", ended["id"], "-o", "incident.json").status == 0
    document = json.loads(Path("incident.json").read_bytes())
    assert drdss("incidents", "export", ended["id"]).json["log"] == document["log"]
    Path("incident.json").write_text(json.dumps(document, indent=1), "utf-16", newline="\r\n")
    twin = drdss("incidents", "import", "incident.json", "--data-dir", "third", "--json").json
    assert (twin["name"], twin["served_mw"]) == (ended["name"], ended["served_mw"])
    assert twin["id"] in drdss("audit", "--data-dir", "third").out


def test_mistakes_are_refused_in_words(drdss, restored, monkeypatch):
    monkeypatch.setattr(files, "LARGEST_FILE_MB", 1)
    Path("large.json").write_text(" " * (10**6 + 1))
    Path("notes.json").write_text("{}")
    for arguments, words in [
        (("backup", "copy.gz", "--data-dir", "typo"), "there is no database here"),
        (("backup", "nowhere/copy.gz"), "its folder does not exist"),
        (("backup", "data/drdss.sqlite3"), "already uses that file"),
        (("backup", os.devnull), "an ordinary file"),
        (("restore", FULL), "not empty"),
        (("restore", "missing.gz", "--data-dir", "typo"), "missing.gz: the file cannot be read"),
        (("restore", "notes.json", "--data-dir", "typo"), "notes.json: this is not a file that"),
        (("incidents", "export", "x"), "There is no incident 'x'"),
        (("incidents", "import", "notes.json"), "notes.json: field format: this is not an export"),
        (("incidents", "import", "data"), "data: this is a folder"),
        (("incidents", "import", "large.json"), "the file is larger than"),
    ]:
        ran = drdss(*arguments)
        assert (ran.status, ran.out) == (2, ""), arguments
        assert words in ran.err
    assert {path.name for path in Path().iterdir()} == {"data", "large.json", "notes.json"}


def test_nothing_is_restored_under_a_running_service(drdss):
    with occupy(read_settings(Path("data"))):
        assert "another `drdss serve`" in drdss("restore", FULL, "--data-dir", "data").err
