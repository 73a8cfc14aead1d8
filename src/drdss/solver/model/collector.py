"""Python's collector of cycles, held back while large cases are at work."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

NEW_OBJECTS_PER_COLLECTION = 200_000


@contextmanager
def seldom_collected() -> Iterator[None]:
    """A case is many thousands of objects with no cycles. At its usual pace the collector walks
    them again and again, which takes a fifth of the time. Serves as a decorator too."""
    usual = gc.get_threshold()
    # Only the outermost use, of any thread, changes the pace and puts it back.
    outermost = 0 < usual[0] < NEW_OBJECTS_PER_COLLECTION
    if outermost:
        gc.set_threshold(NEW_OBJECTS_PER_COLLECTION)
    try:
        yield
    finally:
        if outermost:
            gc.set_threshold(*usual)
