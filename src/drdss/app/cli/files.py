"""Errors in the files that a command reads."""

from collections.abc import Iterator
from contextlib import contextmanager

from drdss.solver.model.errors import InputError


@contextmanager
def reading(file: str) -> Iterator[None]:
    """Name the file in whatever goes wrong as it is read."""
    try:
        yield
    except InputError as error:
        raise InputError(error.faults, file) from None
    except OSError as error:
        raise InputError(f"the file cannot be read: {error.strerror or error}", file) from None
