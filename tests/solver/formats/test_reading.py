import codecs
import json

import pytest

from drdss.solver.formats.reading import read_network, read_order
from drdss.solver.model.errors import InputError
from tests.support.network_files import (
    MATPOWER,
    faults_of,
    native,
    options_named,
    pandapower_file,
    read,
)

NATIVE = json.dumps(native(), indent=1, ensure_ascii=False)
FILES = {"drdss": NATIVE, "matpower": MATPOWER, "pandapower": pandapower_file()}
SAVED = {
    **{
        name: lambda text, name=name: text.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "utf-16-be with a mark": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "ctrl-z": lambda text: f"\n\n{text}\x1a".encode(),
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("file_format", FILES)
def test_format_and_encoding_are_told_from_the_content(file_format, saved):
    imported = read(SAVED[saved](FILES[file_format]))
    assert imported.report.format == file_format
    assert imported.case == read(FILES[file_format]).case


def test_a_guessed_code_page_is_reported_and_can_be_overridden():
    content = NATIVE.replace("Göta älv", "Сеть").encode("cp1251")
    assert "encoding" in options_named(read(NATIVE.encode("cp1252")))
    told = read(content, encoding="windows-1251")
    assert (told.case.name, told.report.assumptions) == ("Сеть", ())
    assert read(NATIVE, encoding="cp1251").case.name == "Göta älv"


@pytest.mark.parametrize(
    ("name", "encoding"), [("Сеть", "cp1251"), ("变电站", "gbk"), ("ソウル線", "cp932")]
)
def test_another_script_is_not_guessed_at_where_it_could_be_an_id(name, encoding):
    (fault,) = faults_of(NATIVE.replace("Göta älv", name).encode(encoding))
    assert (fault.line, "encoding option" in fault.cause) == (3, True)
    assert read(MATPOWER.replace("Réseau", name).encode(encoding)).case == read(MATPOWER).case


def test_a_stray_byte_does_not_spoil_utf_8():
    assert read(NATIVE.encode().replace(b"lv", b"lv\xe9")).case.name == "Göta älvé"


@pytest.mark.parametrize("encoding", ["zlib", "punycode", "nonesuch", "a\0"])
def test_only_character_sets_are_encodings(encoding):
    assert faults_of(NATIVE, encoding=encoding)[0].field == "encoding"


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        (b" \n", None, "there is nothing in it"),
        (b'{"a": 1,\n"b": [1,\n]}', 3, "a comma may not come before ]"),
        (b'{\n"buses": [', 2, "cut short"),
        (b"{\n// note\n}", 2, "JSON has no comments"),
        (b'// note\n{"format": 1}', 1, "JSON has no comments"),
        (b"{'a': 1}", 1, "straight double quotes"),
        (b'{"id": "x", "kv": 1, "kv": 2}', None, "'kv' is given twice in the object with id 'x'"),
        (b"[" * 100_000, None, "nested too deeply"),
        (b"[" + b"9" * 5000 + b"]", None, "thousands of digits"),
        (b"[1]", None, "not a network in a known format"),
        (b'{"version": "1.0", "type": "input", "data": {}}', None, "not a network in a known"),
        (b"<?xml version='1.0'?>", None, "not recognised"),
        (b"PK\x03\x04", None, "zip archive"),
        (b"\x80\x04cos\nsystem", None, "pickle"),
        (b"MATLAB 5.0 MAT-file", None, "savecase"),
        (codecs.BOM_UTF16_LE + b"{\0x", None, "not sound utf-16 text"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unreadable_file_says_why(content, line, cause):
    (fault,) = faults_of(content)
    assert cause in fault.cause
    assert fault.line in (line, line and line - 1)  # Python 3.13 points at a trailing comma itself.


@pytest.mark.parametrize(
    ("name", "cause"), [("absent.json", "no such file"), ("", "folder is empty")]
)
def test_a_bad_path_is_named(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read_network(tmp_path / name)
    assert caught.value.source == str(tmp_path / name)


def test_options_override_only_the_settings_of_a_native_case():
    imported = read(NATIVE, v_min=0.95, load_value=9)
    assert (imported.case.settings.v_min, imported.case.settings.crews) == (0.95, 2)
    assert imported.case.loads[0].value == 1
    assert "load_value" in imported.report.warnings[0]
    assert faults_of(NATIVE, v_min=1.2)[0].field == "v_min"


def test_an_order_is_read_however_it_is_saved(tmp_path):
    order = {"operations": [{"start": 0, "end": 1, "action": "open", "target": "Å"}]}
    (tmp_path / "plan.json").write_text(json.dumps(order, ensure_ascii=False), "utf-16")
    assert read_order(tmp_path / "plan.json").operations[0].target == "Å"
