"""Unpacks zip and gzip archives in memory, within limits. Nothing is ever written to disk.

The sizes that an archive states are not trusted: the limit is on the bytes that come out.
"""

import re
import struct
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from io import BytesIO
from pathlib import PurePosixPath

from drdss.solver.model.errors import InputError
from drdss.solver.model.sizes import DEEPEST_ARCHIVE, LARGEST_UNPACKED_MB, MOST_MEMBERS
from drdss.solver.model.wording import printable, quoted

GZIP_START = b"\x1f\x8b"
ZIP_END = b"PK\x05\x06"
ZIP_STARTS = (b"PK\x03\x04", ZIP_END)  # the second is an empty archive's
ZIP_ENTRY = b"PK\x01\x02"
OFFICE_ENTRY = re.compile(rb"(?s)PK\x01\x02.{42}(?:\[Content_Types\]\.xml|mimetype)")
ENCRYPTED_FLAG = 1
# zipfile puts no bound on what one read of bzip2 or LZMA expands to.
ZIP_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
CHUNK_BYTES = 2**14  # deflate expands at most about a thousandfold
LEADS_OUT = re.compile(r"^/|^[A-Za-z]:|(?:^|/)\.\.(?:/|$)")
# What file managers add unasked.
CLUTTER = re.compile(r"(?:^|/)(?:__MACOSX/|\.|~\$|Thumbs\.db$|desktop\.ini$)", re.IGNORECASE)
DAMAGE = (
    zipfile.BadZipFile, zlib.error, struct.error, EOFError, NotImplementedError, OSError,
    OverflowError, ValueError,
)  # fmt: skip

Member = tuple[str, bytes]


@dataclass
class _Tally:
    """What has come out so far, at all depths together."""

    members: int = 0
    size_bytes: int = 0

    def count(self, members: int) -> None:
        self.members += members
        if self.members > MOST_MEMBERS:
            raise InputError(f"the archive holds more than {MOST_MEMBERS:,} files")

    def gather(self, chunks: Iterable[bytes]) -> bytes:
        gathered = BytesIO()
        for chunk in chunks:
            self.size_bytes += gathered.write(chunk)
            if self.size_bytes > LARGEST_UNPACKED_MB * 10**6:
                raise InputError(f"the archive unpacks to more than {LARGEST_UNPACKED_MB} MB")
        return gathered.getvalue()


def is_archive(content: bytes) -> bool:
    return content.startswith((GZIP_START, *ZIP_STARTS))


def is_office_document(content: bytes) -> bool:
    """Workbooks and their like are zips, but are one file to their users."""
    # A stored member may be a zip with a directory of its own, which ends before this one begins.
    start = content.rfind(ZIP_END, 0, max(0, content.rfind(ZIP_END)))
    return content.startswith(ZIP_STARTS) and OFFICE_ENTRY.search(content, start) is not None


def is_packed(content: bytes) -> bool:
    return is_archive(content) and not is_office_document(content)


def unpack(content: bytes, name: str) -> dict[str, bytes]:
    """The files in an archive, by their paths with `/`, less folders and hidden files.

    A gzip archive's one file is called `name`, less `.gz`. Archives inside it are unpacked in turn
    (`inner.zip/a.xml`), whatever their names. Workbooks inside it stay as they are.
    """
    return _by_path(_undamaged(content, PurePosixPath(name).name, "", _Tally()))


def unpack_all(files: Sequence[Member]) -> dict[str, bytes]:
    """The files, each archive replaced by what it holds. They share one set of limits."""
    tally = _Tally()
    members: list[Member] = []
    for name, content in files:
        if not is_packed(content):
            members.append((name, content))
        elif len(files) == 1:
            members += _undamaged(content, PurePosixPath(name).name, "", tally)
        else:
            try:
                members += _undamaged(content, name, f"{name}/", tally)
            except InputError as error:
                raise InputError(error.faults, printable(name)) from None
    return _by_path(members)


def _by_path(members: Iterable[Member]) -> dict[str, bytes]:
    by_path: dict[str, bytes] = {}
    for path, content in members:
        if path in by_path:
            raise InputError(f"it holds {quoted(path)} twice")
        by_path[path] = content
    return by_path


def _undamaged(content: bytes, name: str, folder: str, tally: _Tally) -> list[Member]:
    try:
        return list(_members(content, name, folder, tally, 1))
    except InputError:
        raise
    except DAMAGE:
        kind = "gzip" if content.startswith(GZIP_START) else "zip"
        raise InputError(f"the {kind} archive is damaged or cut short") from None


def _members(content: bytes, name: str, folder: str, tally: _Tally, depth: int) -> Iterator[Member]:
    """`name` is the archive's own, and `folder` goes before the paths in a zip."""
    if depth > DEEPEST_ARCHIVE:
        raise InputError(f"archives are nested more than {DEEPEST_ARCHIVE} deep")
    if content.startswith(GZIP_START):
        inside = [(re.sub(r"(?i)\.gz$", "", name), tally.gather(_gunzipped(content, tally)))]
    else:
        inside = [(folder + path, inner) for path, inner in _unzipped(content, tally)]
    for path, inner in inside:
        if is_packed(inner):
            yield from _members(inner, path, f"{path}/", tally, depth + 1)
        else:
            yield path, inner


def _gunzipped(content: bytes, tally: _Tally) -> Iterator[bytes]:
    """A file may be several streams end to end. `gzip.open` would read any number of them."""
    stream = None
    for start in range(0, len(content), CHUNK_BYTES):
        packed = content[start : start + CHUNK_BYTES]
        while packed := packed if stream else packed.lstrip(b"\0"):  # zeros may pad a stream
            if stream is None:
                tally.count(1)
                stream = zlib.decompressobj(16 + zlib.MAX_WBITS)
            yield stream.decompress(packed)
            packed, stream = stream.unused_data, None if stream.eof else stream
    if stream:
        raise EOFError


def _unzipped(content: bytes, tally: _Tally) -> Iterator[Member]:
    # Opening builds an object for every entry, so they are first counted by their signature.
    _Tally().count(content.count(ZIP_ENTRY))
    with zipfile.ZipFile(BytesIO(content)) as archive:
        tally.count(len(archive.infolist()))
        for entry in archive.infolist():
            if path := _path_if_wanted(entry):
                yield path, tally.gather(_chunks(archive, entry))


def _path_if_wanted(entry: zipfile.ZipInfo) -> str | None:
    written = entry.filename.replace("\\", "/")  # as some Windows tools write it
    if LEADS_OUT.search(written):
        raise InputError(f"the path {quoted(written)} leads out of the archive")
    path = PurePosixPath(written).as_posix()
    if written.endswith("/") or CLUTTER.search(path):
        return None
    if entry.flag_bits & ENCRYPTED_FLAG:
        raise InputError(f"{quoted(path)} is encrypted; pack it again without a password")
    if entry.compress_type not in ZIP_METHODS:
        raise InputError(f"{quoted(path)} is packed by an unusual method; pack it with Deflate")
    return path


def _chunks(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> Iterator[bytes]:
    with archive.open(entry) as file:
        while chunk := file.read(CHUNK_BYTES):
            yield chunk
