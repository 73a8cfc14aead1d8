"""A thread that lasts as long as a block."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Event, Thread


@contextmanager
def alongside(work: Callable[[Event], None], name: str | None = None) -> Iterator[None]:
    """Run `work` beside the block. When the block ends, its event is set and it is waited for."""
    ended = Event()
    thread = Thread(target=work, args=(ended,), name=name, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()
