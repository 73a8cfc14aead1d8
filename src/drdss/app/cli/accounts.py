"""What the commands for users, tokens and the audit log share."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from drdss.app.cli.printing.page import Page
from drdss.app.cli.terminal import show, show_json
from drdss.app.services.backend import Backend, opened_backend
from drdss.app.services.errors import ConflictError, NotFoundError
from drdss.app.services.records import Paging
from drdss.solver.model.base import Document
from drdss.solver.model.errors import InputError, InputFault
from drdss.solver.model.validation import validate_document

Body = TypeVar("Body", bound=Document)

WHO = "(command line)"
EVERYTHING = Paging(limit=10**9, offset=0)
LONGEST_LINE = 10_000
DataDir = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The data folder, as for `drdss serve`.")
]


@contextmanager
def opened(data_dir: Path | None) -> Iterator[Backend]:
    try:
        with opened_backend(data_dir) as backend:
            yield backend
    except (ConflictError, NotFoundError) as error:
        raise InputError(str(error)) from None


def from_flags(model: type[Body], flags: Mapping[str, str], **given: object) -> Body:
    """A fault is named by the flag that `flags` gives for its field."""
    try:
        return validate_document(model, {k: v for k, v in given.items() if v is not None})
    except InputError as error:
        placed = ((fault.table or fault.field or "", fault.cause) for fault in error.faults)
        raise InputError(
            InputFault(cause=f"{flags.get(field, field)}: {cause}") for field, cause in placed
        ) from None


def ask_password() -> str:
    """Never from a flag, which the shell's history and the list of processes would show."""
    if sys.stdin is None:
        raise InputError("give the password on standard input")
    if sys.stdin.isatty():
        return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
    try:
        return sys.stdin.buffer.readline(LONGEST_LINE).decode("utf-8-sig").rstrip("\r\n")
    except UnicodeDecodeError:
        raise InputError("the password on standard input must be in UTF-8") from None


def tell(result: Document, page: Page | str, *, as_json: bool) -> None:
    if as_json:
        return show_json(result.model_dump_json(indent=2))
    if isinstance(page, str):
        words, page = page, Page()
        page.line(words)
    return show(page)


def in_utc(time: datetime | None) -> str:
    return time.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ") if time else "never"
