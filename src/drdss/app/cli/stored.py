"""For commands that move what the service has stored to and from files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from drdss.app.services.backend import Backend, opened_backend
from drdss.app.services.errors import ConflictError, NotFoundError
from drdss.solver.model.errors import InputError

DataDir = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The data folder, outside a cluster.")
]
COMMAND_LINE = "(command line)"


@contextmanager
def stored(data_dir: Path | None) -> Iterator[Backend]:
    """The service's backend. What a route would answer with 404 or 409 is bad input here."""
    try:
        with opened_backend(data_dir) as backend:
            yield backend
    except (NotFoundError, ConflictError) as error:
        raise InputError(str(error)) from None


@contextmanager
def reading(file: str) -> Iterator[None]:
    """Name the file in whatever goes wrong as it is read."""
    try:
        yield
    except InputError as error:
        raise InputError(error.faults, file) from None
    except OSError as error:
        raise InputError(f"the file cannot be read: {error.strerror or error}", file) from None
