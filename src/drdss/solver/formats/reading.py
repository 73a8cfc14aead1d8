"""Reads a network from one file or several, in any known format, which is told from the content."""

import os
from collections.abc import Iterable, Sequence
from pathlib import PurePath

from drdss.solver.formats.archive import Member, is_office_document
from drdss.solver.formats.assumptions import complete
from drdss.solver.formats.coordinates import warn_of_unstated_coordinates
from drdss.solver.formats.draft import Draft
from drdss.solver.formats.files import File, Location, file_content, members_at, naming, opened
from drdss.solver.formats.known import FORMATS, Format
from drdss.solver.formats.options import ImportOptions
from drdss.solver.formats.report import Imported, Notes
from drdss.solver.formats.text import parse_json_text
from drdss.solver.model.errors import InputError
from drdss.solver.model.plan import SwitchingOrder
from drdss.solver.model.validation import validate_order
from drdss.solver.model.wording import LONGEST_QUOTE, printable, quoted, some_of

_TITLES = sorted((known.title for known in FORMATS), key=lambda title: "own" not in title)
SUPPORTED = f"DRDSS reads {', '.join(_TITLES[:-1])} and {_TITLES[-1]}"
BINARY_KINDS = (
    (b"7z\xbc\xaf", "a 7z archive; unpack it first"),
    (b"Rar!\x1a", "a RAR archive; unpack it first"),
    (b"\xfd7zXZ", "compressed with xz; unpack it first"),
    (b"BZh", "compressed with bzip2; unpack it first"),
    (b"MATLAB ", "a binary MAT-file; save it as a .m file with MATPOWER's savecase"),
    (b"\x80", "a Python pickle, which is never loaded; save it with pandapower.to_json"),
)


def read_network(
    path: Location | Sequence[Location], options: ImportOptions | None = None
) -> Imported:
    """The case in a file, a folder or a list of them, and what was assumed and left out."""
    paths = [os.fspath(p) for p in ([path] if isinstance(path, str | os.PathLike) else path)]
    return read_network_files(members_at(paths), options, _listed(paths))


def read_network_bytes(
    content: bytes, filename: str, options: ImportOptions | None = None
) -> Imported:
    """As `read_network`, for an upload. `filename` only names the file in messages."""
    return read_network_files([(filename, content)], options)


def read_network_files(
    members: Iterable[Member], options: ImportOptions | None = None, source: str | None = None
) -> Imported:
    """As `read_network`, for uploads that together hold one network: pairs of name and content."""
    members, draft = list(members), Draft(options or ImportOptions(), Notes())
    if not members and not source:
        raise InputError("no file was given")
    source = source or _listed([name for name, _ in members])
    with naming(source):
        files = opened(members, draft.options.encoding)
        known, chosen = _network_among(files)
        _report_unread(files, chosen, draft.notes)
        with naming(printable(chosen[0].path, 1000) if len(chosen) == 1 else source):
            case = known.read(chosen, draft)
            for file in chosen:
                draft.notes.absorb(file.notes)
            if case is None:
                named = chosen[0].name if len(chosen) == 1 else source
                draft.name = draft.name or PurePath(named).stem
                case = complete(draft)
            warn_of_unstated_coordinates(case, draft.notes)
    return Imported(case, draft.notes.report(known.name, source, case))


def read_order(path: Location) -> SwitchingOrder:
    """Anyone's plan, from a JSON file."""
    source = printable(os.fspath(path), 1000)
    with naming(source):
        files = opened([(source, file_content(path))])
        likely = [file for file in files if file.path.lower().endswith(".json")] or files
        if len(likely) > 1:
            raise InputError(f"it holds {_names(likely)}; pack only the plan that is to be read")
        with naming(printable(likely[0].path, 1000)):
            return validate_order(parse_json_text(likely[0].text))


def _listed(names: Sequence[str]) -> str:
    return printable(some_of(names, 3), 1000)


def _names(files: Iterable[File]) -> str:
    return some_of([quoted(f.path if len(f.path) <= LONGEST_QUOTE else f.name) for f in files])


def _network_among(files: Sequence[File]) -> tuple[Format, list[File]]:
    """The format of the one network that the files hold, and those that are part of it."""
    claimed: dict[Format, list[File]] = {}
    refusals: list[InputError] = []
    for file in files:
        try:
            with naming(printable(file.path, 1000)):
                claimed.setdefault(_format_of(file), []).append(file)
        except InputError as error:
            if len(files) == 1 or file.path.lower().endswith((".json", ".m")):
                refusals.append(error)
    if not claimed:
        cause = f"no network is recognised in {_names(files)}. {SUPPORTED}"
        raise refusals[0] if len(refusals) == 1 else InputError(cause)
    firm = {known: group for known, group in claimed.items() if not known.gives_way(group)}
    claimed = firm or claimed
    known, chosen = next(iter(claimed.items()))
    if len(claimed) > 1 or (len(chosen) > 1 and not known.several):
        names = _names(file for group in claimed.values() for file in group)
        raise InputError(f"there are several networks in {names}; give only the one to be read")
    return known, chosen


def _format_of(file: File) -> Format:
    content = file.content
    for signature, kind in BINARY_KINDS:
        if content.startswith(signature):
            raise InputError(f"the file is {kind}. {SUPPORTED}")
    if content[257:263] in (b"ustar\0", b"ustar ") and b"\0" in content[:257]:
        raise InputError(f"the file is a tar archive; unpack it first. {SUPPORTED}")
    for known in FORMATS:
        if known.claims(file):
            return known
    if is_office_document(content):
        raise InputError(f"the file is a workbook or another office document. {SUPPORTED}")
    if file.json is not None:
        raise InputError(f"the JSON is not a network in a known format. {SUPPORTED}")
    raise InputError(f"the format is not recognised. {SUPPORTED}")


def _report_unread(files: Sequence[File], chosen: Sequence[File], notes: Notes) -> None:
    read = {file.path for file in chosen}
    if others := [file for file in files if file.path not in read]:
        verb = "was" if len(chosen) == 1 else "were"
        notes.warn(f"Only {_names(chosen)} {verb} read, not {_names(others)}.")
