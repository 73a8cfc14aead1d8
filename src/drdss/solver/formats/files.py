"""The files that a user hands over: one or several, in folders or in archives."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from pathlib import Path, PurePosixPath

from drdss.solver.formats.archive import CLUTTER, Member, is_archive, is_packed, unpack_all
from drdss.solver.formats.report import Notes
from drdss.solver.formats.text import decode_text, leading_text, parse_json_text
from drdss.solver.model.errors import InputError
from drdss.solver.model.sizes import LARGEST_FILE_MB, MOST_MEMBERS
from drdss.solver.model.wording import printable, quoted

Location = str | os.PathLike[str]

HEAD_BYTES = 2**16
JSON_START = re.compile(r"\s*+(?:[{\[]|$)")
JSON_KEY = re.compile(r'"(?:format|_class|is_batch)"\s*+:')
MATLAB_CASE = re.compile(r"^[ \t]*+(?:function\b|mpc\.\w++[ \t]*+=)", re.MULTILINE)


@dataclass
class File:
    """One file. Its text and its JSON are worked out once, when they are first asked for."""

    path: str
    """As given, or within its folder or archive."""
    content: bytes = field(repr=False)
    encoding: str | None = None
    notes: Notes = field(default_factory=Notes)
    """What was assumed about its text. It reaches the report only if the file is read."""

    @property
    def name(self) -> str:
        return printable(PurePosixPath(self.path).name)

    @cached_property
    def head(self) -> str:
        """The start of the text, to tell the format by. It never raises."""
        return "" if is_archive(self.content) else leading_text(self.content[:HEAD_BYTES])

    @cached_property
    def text(self) -> str:
        return decode_text(self.content, None, self.encoding, self.notes)

    @cached_property
    def json(self) -> object:
        """None if the file is not meant to be JSON."""
        if is_archive(self.content):
            return None
        text = self.text
        meant = JSON_START.match(text) or (JSON_KEY.search(text) and not MATLAB_CASE.search(text))
        return parse_json_text(text) if meant else None


def opened(members: Iterable[Member], encoding: str | None = None) -> list[File]:
    """The files, with archives unpacked. The limits hold for all of them together."""
    members = list(members)
    files = unpack_all(members)
    if not files:
        packed = any(is_packed(content) for _, content in members)
        raise InputError(f"the {'archive' if packed else 'folder'} is empty")
    return [File(path, content, encoding) for path, content in files.items()]


def members_at(locations: Iterable[Location]) -> list[Member]:
    """What is on disk at these files and folders."""
    members: list[Member] = []
    size_bytes = 0
    for location in (os.fspath(one) for one in locations):
        with naming(printable(location, 1000)):
            for name, path in _files_at(location):
                members.append((name, file_content(path)))
                size_bytes += len(members[-1][1])
                if size_bytes > LARGEST_FILE_MB * 10**6:
                    raise InputError(f"the files together are larger than {LARGEST_FILE_MB} MB")
    return members


def _files_at(location: str) -> list[tuple[str, Location]]:
    """Each file's name in messages, and its path."""
    try:
        return (
            _in_folder(Path(location))
            if location and Path(location).is_dir()
            else [(location, location)]
        )
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror}") from None


def _in_folder(root: Path) -> list[tuple[str, Location]]:
    found: list[tuple[str, Location]] = []
    folders, entries, real_root = [root], 0, root.resolve()
    for folder in folders:
        paths = sorted(islice(folder.iterdir(), MOST_MEMBERS + 1))
        if (entries := entries + len(paths)) > MOST_MEMBERS:
            raise InputError(f"the folder holds more than {MOST_MEMBERS:,} files")
        for path in paths:
            name = path.relative_to(root).as_posix()
            if CLUTTER.search(f"{name}/" if path.is_dir() else name):
                continue
            if not Path(os.path.realpath(path)).is_relative_to(real_root):
                raise InputError(f"the link {quoted(name)} leads out of the folder")
            if path.is_file():  # not a pipe or a device, which might never end
                found.append((name, path))
            elif path.is_dir() and not path.is_symlink():
                folders.append(path)
    return found


def file_content(path: Location) -> bytes:
    with naming(printable(os.fspath(path), 1000)):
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


@contextmanager
def naming(source: str) -> Iterator[None]:
    """Put `source` before the place of any fault: `all.zip: eq.xml: line 7`."""
    try:
        yield
    except InputError as error:
        inner = error.source or ""
        place = inner if inner.startswith(source) else f"{source}: {inner}"
        raise InputError(error.faults, source if inner in source else place) from None
