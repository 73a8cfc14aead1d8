import gzip
import io
import json
import random
import struct
import tarfile
import zipfile

import pytest

from drdss.solver.formats import archive
from drdss.solver.formats.archive import unpack
from drdss.solver.formats.reading import read_network_bytes, read_order
from drdss.solver.model.errors import InputError
from drdss.solver.model.sizes import MOST_MEMBERS
from tests.support.archives import zipped
from tests.support.network_files import MATPOWER, native, pandapower_file

CASE = json.dumps(native()).encode()
FILES = {"a.json": CASE, "a.m": MATPOWER.encode(), "net.json": pandapower_file().encode()}
PACKED = {
    "gzip": lambda name, content: gzip.compress(content),
    "gzip in parts": lambda name, content: gzip.compress(content[:9]) + gzip.compress(content[9:]),
    "padded gzip": lambda name, content: gzip.compress(content) + bytes(40_000),
    "zip": lambda name, content: zipped({name: content}),
    "stored": lambda name, content: zipped({name: content}, zipfile.ZIP_STORED),
    "another suffix": lambda name, content: zipped({"network.txt": content}),
    "from a Mac": lambda name, content: zipped(
        {"Göta/": b"", f"Göta/{name}": content, f"__MACOSX/Göta/._{name}": b"x", ".DS_Store": b"x"}
    ),
    "from Windows": lambda name, content: zipped(
        {f".\\grid\\{name.upper()}": content, "grid\\Thumbs.db": b"x", "read me.txt": b"x"}
    ),
    "gzip in zip": lambda name, content: zipped({f"{name}.gz": gzip.compress(content)}),
    "zip in zip": lambda name, content: zipped({"inner.zip": zipped({name: content})}),
}


@pytest.mark.parametrize("packed", PACKED)
@pytest.mark.parametrize("name", FILES)
def test_a_packed_network_is_read_as_the_plain_one(name, packed):
    plain = read_network_bytes(FILES[name], name)
    read = read_network_bytes(PACKED[packed](name, FILES[name]), "upload")
    assert read.case.model_dump(exclude={"name"}) == plain.case.model_dump(exclude={"name"})
    assert (read.report.format, read.report.source) == (plain.report.format, "upload")


def test_members_come_by_name_and_a_workbook_stays_whole():
    book = zipped({"[Content_Types].xml": b""})
    content = zipped(
        {"d/eq.zip": zipped({"eq.xml": b"1"}), "b.csv.gz": gzip.compress(b"2"), "c.xlsx": book}
    )
    assert unpack(content, "all.zip") == {"d/eq.zip/eq.xml": b"1", "b.csv": b"2", "c.xlsx": book}
    assert unpack(gzip.compress(b"3"), "some/where.m.GZ") == {"where.m": b"3"}


def test_what_is_not_read_is_reported_and_a_fault_names_its_member():
    report = read_network_bytes(zipped({"a.json": CASE, "notes.txt": b""}), "a.zip").report
    assert report.warnings == ("Only 'a.json' was read, not 'notes.txt'.",)
    with pytest.raises(InputError, match=r"^all\.zip: b\.json: line 2: not valid JSON"):
        read_network_bytes(zipped({"b.json": b"{\n"}), "all.zip")


def test_an_order_may_be_packed_too(tmp_path):
    (tmp_path / "plan.gz").write_bytes(gzip.compress(b'{"kind": "run", "operations": []}'))
    assert read_order(tmp_path / "plan.gz").kind == "run"


def with_entry_field(content, offset, layout, value):
    """The archive, with one field of its directory's first entry overwritten."""
    changed = bytearray(content)
    struct.pack_into(layout, changed, content.index(archive.ZIP_ENTRY) + offset, value)
    return bytes(changed)


def tarred():
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w:gz") as tar:
        tar.addfile(tarfile.TarInfo("a.json"))
    return file.getvalue()


ONE = zipped({"a.json": CASE})
REFUSED = [
    (zipped({}), "the archive is empty"),
    (zipped({"a.json": CASE, "b": FILES["a.m"]}), "several networks in 'a.json', 'b'"),
    (zipped({"a.txt": b"", "b.txt": b""}), "no network is recognised in 'a.txt', 'b.txt'"),
    (zipped({"[Content_Types].xml": b"", "xl/a.xml": b""}), "the workbook is damaged"),
    (zipped({"a.json": CASE, "./a.json": b""}), "holds 'a.json' twice"),
    *((zipped({path: CASE}), "leads out") for path in ("../a", "/a", "b\\..\\..\\a", "C:a")),
    (with_entry_field(ONE, 8, "<H", 1), "'a.json' is encrypted"),
    (with_entry_field(ONE, 24, "<I", 10), "zip archive is damaged"),  # it understates its size
    (zipped({"a.json": CASE}, zipfile.ZIP_BZIP2), "pack it with Deflate"),
    (ONE[:-30], "zip archive is damaged or cut short"),
    (gzip.compress(CASE)[:-3], "gzip archive is damaged or cut short"),
    (gzip.compress(gzip.compress(gzip.compress(ONE))), "nested more than 3 deep"),
    (gzip.compress(b"") * (MOST_MEMBERS + 1), "more than 10,000 files"),
    (ONE[:4] + archive.ZIP_ENTRY * (MOST_MEMBERS + 1), "more than 10,000 files"),
    (tarred(), "a tar archive; unpack it first"),
]


@pytest.mark.parametrize(("content", "cause"), REFUSED, ids=[cause for _, cause in REFUSED])
def test_an_archive_that_cannot_be_used_says_why(content, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read_network_bytes(content, "packed")
    assert caught.value.source == "packed"


def test_the_size_limit_is_on_all_members_together(monkeypatch):
    monkeypatch.setattr(archive, "LARGEST_UNPACKED_MB", 1)
    halves = {"a": bytes(500_000), "b": bytes(500_000)}
    assert unpack(zipped(halves), "") == halves
    with pytest.raises(InputError, match="unpacks to more than 1 MB"):
        unpack(zipped(halves | {"c.gz": gzip.compress(b"x")}), "")


@pytest.mark.parametrize("packed", ["gzip", "zip", "stored", "zip in zip"])
def test_damage_never_changes_what_is_read(packed):
    chance, sound = random.Random(1), PACKED[packed]("a.json", CASE)
    refusals = 0
    for _ in range(1000):
        content = bytearray(sound)
        for _ in range(chance.randint(1, 3)):
            content[chance.randrange(len(content))] = chance.choice([0, 255, chance.randrange(256)])
        try:
            assert set(unpack(bytes(content), "a").values()) <= {CASE}
        except InputError:
            refusals += 1
    assert refusals > 500
