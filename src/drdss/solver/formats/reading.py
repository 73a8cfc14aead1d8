"""Reads a file in any supported format, which is told from its content."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePath

from drdss.solver.formats.archive import is_archive, unpack
from drdss.solver.formats.assumptions import complete
from drdss.solver.formats.draft import Draft
from drdss.solver.formats.options import ImportOptions
from drdss.solver.formats.pandapower.reader import read_pandapower
from drdss.solver.formats.pandapower.tables import is_pandapower
from drdss.solver.formats.report import Imported, Notes
from drdss.solver.formats.text import decode_text, parse_json, parse_json_text
from drdss.solver.model.case import Case
from drdss.solver.model.errors import InputError
from drdss.solver.model.plan import SwitchingOrder
from drdss.solver.model.sizes import LARGEST_FILE_MB
from drdss.solver.model.validation import validate_case, validate_order
from drdss.solver.model.wording import printable, quoted, some_of

SUPPORTED = "DRDSS reads its own case JSON, pandapower JSON and MATPOWER .m files"
SUFFIXES = (".json", ".m")
JSON_START = re.compile(r"\s*+(?:[{\[]|$)")
JSON_KEY = re.compile(r'"(?:format|_class)"\s*+:')
MATLAB_CASE = re.compile(r"^[ \t]*+(?:function\b|mpc\.\w++[ \t]*+=)", re.MULTILINE)
BINARY_KINDS = (
    (b"PK\x03\x04", "a workbook or another zip archive"),
    (b"7z\xbc\xaf", "a 7z archive; unpack it first"),
    (b"Rar!\x1a", "a RAR archive; unpack it first"),
    (b"\xfd7zXZ", "compressed with xz; unpack it first"),
    (b"BZh", "compressed with bzip2; unpack it first"),
    (b"MATLAB ", "a binary MAT-file; save it as a .m file with MATPOWER's savecase"),
    (b"\x80", "a Python pickle, which is never loaded; save it with pandapower.to_json"),
)


def read_network(path: str | os.PathLike[str], options: ImportOptions | None = None) -> Imported:
    """The case in a file, with a report of what was assumed and left out."""
    return read_network_bytes(file_content(path), os.fspath(path), options)


def read_network_bytes(
    content: bytes, filename: str, options: ImportOptions | None = None
) -> Imported:
    """As `read_network`, for an upload. `filename` only names the file in messages."""
    source, notes = printable(filename, 1000), Notes()
    name, place, content = _unpacked(content, source, notes)
    with _naming(place):
        file_format, case = _read(content, name, options or ImportOptions(), notes)
    return Imported(case, notes.report(file_format, source, case))


def read_order(path: str | os.PathLike[str]) -> SwitchingOrder:
    """Anyone's plan, from a JSON file."""
    source = printable(os.fspath(path), 1000)
    _, place, content = _unpacked(file_content(path), source, Notes())
    return validate_order(parse_json(content, place), place)


def _unpacked(content: bytes, source: str, notes: Notes) -> tuple[str, str, bytes]:
    """The file to read, which may be in an archive: its name, its place in messages, its bytes."""
    if not is_archive(content):
        return source, source, content
    with _naming(source):
        members = unpack(content, source)
        path = _the_one_to_read(list(members))
    if others := [quoted(other) for other in members if other != path]:
        notes.warn(f"Only {quoted(path)} was read from the archive, not {some_of(others)}.")
    name = printable(path)
    return name, source if name in source else f"{source}: {name}", members[path]


def _the_one_to_read(paths: list[str]) -> str:
    if not paths:
        raise InputError("the archive is empty")
    if "[Content_Types].xml" in paths:
        raise InputError(f"the file is a workbook or another office document. {SUPPORTED}")
    likely = [path for path in paths if len(paths) == 1 or path.lower().endswith(SUFFIXES)]
    if len(likely) == 1:
        return likely[0]
    names = some_of([quoted(path) for path in likely or paths])
    if likely:
        raise InputError(f"the archive holds {names}; pack only the one that is to be read")
    raise InputError(f"the archive holds no .json or .m file, only {names}. {SUPPORTED}")


@contextmanager
def _naming(source: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(error.faults, source) from None


def file_content(path: str | os.PathLike[str]) -> bytes:
    with _naming(printable(os.fspath(path), 1000)):
        try:
            with Path(path).open("rb") as file:
                content = file.read(LARGEST_FILE_MB * 10**6 + 1)
        except FileNotFoundError:
            raise InputError("there is no such file") from None
        except IsADirectoryError:
            raise InputError("this is a folder; name a file in it") from None
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            raise InputError(f"the file cannot be read: {reason}") from None
        if len(content) > LARGEST_FILE_MB * 10**6:
            raise InputError(f"the file is larger than {LARGEST_FILE_MB} MB")
    return content


def _read(content: bytes, source: str, options: ImportOptions, notes: Notes) -> tuple[str, Case]:
    for signature, kind in BINARY_KINDS:
        if content.startswith(signature):
            raise InputError(f"the file is {kind}. {SUPPORTED}")
    if content[257:263] in (b"ustar\0", b"ustar ") and b"\0" in content[:257]:
        raise InputError(f"the file is a tar archive; unpack it first. {SUPPORTED}")
    text = decode_text(content, None, options.encoding, notes)
    draft = Draft(options, notes)
    if JSON_START.match(text) or (JSON_KEY.search(text) and not MATLAB_CASE.search(text)):
        data = parse_json_text(text)
        if not is_pandapower(data):
            return "drdss", _native_case(data, options, notes)
        file_format = "pandapower"
        read_pandapower(data, draft)
    elif MATLAB_CASE.search(text):
        from drdss.solver.formats.matpower.reader import read_matpower  # It needs NumPy.

        file_format = "matpower"
        read_matpower(text, draft)
    else:
        raise InputError(f"the format is not recognised. {SUPPORTED}")
    draft.name = draft.name or PurePath(source).stem
    return file_format, complete(draft)


def _native_case(data: object, options: ImportOptions, notes: Notes) -> Case:
    if not isinstance(data, dict) or data.keys().isdisjoint(Case.model_fields.keys() - {"name"}):
        raise InputError(f"the JSON is not a network in a known format. {SUPPORTED}")
    overrides = options.settings()
    if overrides and isinstance(data.get("settings", {}), dict):
        data = data | {"settings": data.get("settings", {}) | overrides}
    unused = options.model_dump(exclude_defaults=True, exclude={*overrides, "encoding"})
    if unused:
        notes.warn(f"Not applied, because a DRDSS case states its own: {', '.join(unused)}.")
    return validate_case(data)
