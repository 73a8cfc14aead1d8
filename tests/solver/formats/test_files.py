import json
import os
import zipfile

import pytest

from drdss.solver.formats import archive, files
from drdss.solver.formats.files import members_at, opened
from drdss.solver.formats.reading import read_network, read_network_files
from drdss.solver.model.errors import InputError
from tests.support.archives import zipped
from tests.support.network_files import native

CASE = json.dumps(native()).encode()


def test_a_folder_gives_its_files_at_any_depth_without_clutter_or_pipes(tmp_path):
    for name in ("b/c.xml", "a.xml", ".git/x", "__MACOSX/a.xml", "~$book.xlsx"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(b"1")
    (tmp_path / "packed").write_bytes(zipped({"inner": zipped({"d.xml": b"2"})}))
    (tmp_path / "again").symlink_to(tmp_path)
    os.mkfifo(tmp_path / "pipe")
    found = [file.path for file in opened(members_at([tmp_path]))]
    assert found == ["a.xml", "packed/inner/d.xml", "b/c.xml"]


def test_the_network_is_found_by_content_among_other_files(tmp_path):
    (tmp_path / "export.dat").write_bytes(CASE)
    (tmp_path / "settings.json").write_text('{"rtol": 1}')
    for given in (tmp_path, sorted(tmp_path.iterdir())):
        report = read_network(given).report
        assert (report.format, "settings.json" in report.warnings[0]) == ("drdss", True)


def test_a_link_may_not_lead_out_of_a_folder(tmp_path):
    (tmp_path / "outside.json").write_bytes(CASE)
    (folder := tmp_path / "grid").mkdir()
    (folder / "a.json").symlink_to("../outside.json")
    with pytest.raises(InputError, match=r"grid: the link 'a\.json' leads out of the folder"):
        read_network(folder)


def test_the_limits_hold_for_all_files_together(tmp_path, monkeypatch):
    monkeypatch.setattr(archive, "LARGEST_UNPACKED_MB", 1)
    monkeypatch.setattr(files, "LARGEST_FILE_MB", 1)
    half = bytes(600_000)
    with pytest.raises(InputError, match="unpacks to more than 1 MB"):
        read_network_files([(name, zipped({"x": half})) for name in "ab"])
    for name in "ab":
        (tmp_path / name).write_bytes(half)
    with pytest.raises(InputError, match="together are larger than 1 MB"):
        read_network(tmp_path)
    monkeypatch.setattr(files, "MOST_MEMBERS", 1)
    with pytest.raises(InputError, match="more than 1 files"):
        read_network(tmp_path)


def test_a_zip_that_stores_a_workbook_is_not_itself_one():
    book = zipped({"[Content_Types].xml": b""})
    (file,) = opened([("all.zip", zipped({"a.xlsx": book}, zipfile.ZIP_STORED))])
    assert (file.path, file.content) == ("a.xlsx", book)
