"""The file of a backup: lines of JSON under gzip, so that neither end holds more than a row.

The first line is the `Header`. Each table is a `Heading` and then an array for each row. The last
line holds the SHA-256 of all the others.
"""

import gzip
import hashlib
import json
import os
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import BinaryIO

from pydantic import AwareDatetime, ValidationError

from drdss.solver.model.base import Document
from drdss.solver.model.errors import InputError
from drdss.solver.model.wording import quoted

FAMILY, BACKUP_FORMAT = "drdss-backup/", "drdss-backup/1"
LONGEST_HEADER = 4096
GZIP_MARK = b"\x1f\x8b"
NOT_A_BACKUP = "this is not a file that `drdss backup` wrote"
DAMAGED = "the backup is damaged or cut short"


class Header(Document):
    format: str = BACKUP_FORMAT
    release: str
    revision: str
    """The last migration that the database had."""
    made_at: AwareDatetime


class Heading(Document):
    table: str
    columns: tuple[str, ...]


Cells = list[object]


def write(file: Path, header: Header, items: Iterable[Heading | Cells]) -> None:
    """Only its owner can read it, and it takes the place of an older one only once it is whole."""
    handle, draft = tempfile.mkstemp(".part", ".drdss-", file.parent)
    try:
        with os.fdopen(handle, "wb") as raw:
            with gzip.GzipFile("", "wb", 3, raw) as packed:
                packed.writelines(_lines(header, items))
            raw.flush()
            os.fsync(handle)
        Path(draft).replace(file)
    finally:
        Path(draft).unlink(missing_ok=True)
    folder = os.open(file.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


def verify(raw: BinaryIO) -> Header:
    """The header of a backup that has been read to its end and found whole."""
    raw.seek(0)
    if raw.read(len(GZIP_MARK)) != GZIP_MARK:
        raise InputError(NOT_A_BACKUP)
    lines = _checked_lines(raw)
    header = _header(next(lines))
    for _ in lines:
        pass
    return header


def read(raw: BinaryIO) -> Iterator[Heading | Cells]:
    lines = _checked_lines(raw)
    next(lines)
    for line in lines:
        try:
            item = json.loads(line) if line.startswith(b"[") else Heading.model_validate_json(line)
        except (ValueError, RecursionError):
            raise InputError(DAMAGED) from None
        yield item


def _lines(header: Header, items: Iterable[Heading | Cells]) -> Iterator[bytes]:
    digest = hashlib.sha256()
    for item in chain([header], items):
        text = item.model_dump_json() if isinstance(item, Document) else json.dumps(item)
        line = f"{text}\n".encode()
        digest.update(line)
        yield line
    yield _last_line(digest.hexdigest())


def _last_line(sha256: str) -> bytes:
    return f'{{"sha256":"{sha256}"}}\n'.encode()


def _checked_lines(raw: BinaryIO) -> Iterator[bytes]:
    raw.seek(0)
    digest = hashlib.sha256()
    try:
        with gzip.GzipFile(fileobj=raw) as packed:
            line = packed.readline(LONGEST_HEADER)
            _header(line)  # before an unknown file's lines, of any length, are read
            for following in packed:
                digest.update(line)
                yield line
                line = following
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(DAMAGED) from None
    if line != _last_line(digest.hexdigest()):
        raise InputError(f"{DAMAGED}: its checksum does not match")


def _header(line: bytes) -> Header:
    try:
        form = str(json.loads(line)["format"])
    except (ValueError, LookupError, TypeError, RecursionError):
        form = ""
    if not form.startswith(FAMILY):
        raise InputError(NOT_A_BACKUP)
    if form != BACKUP_FORMAT:
        raise InputError(f"a newer DRDSS wrote it, in format {quoted(form)}; upgrade this one")
    try:
        return Header.model_validate_json(line)
    except ValidationError:
        raise InputError(DAMAGED) from None
