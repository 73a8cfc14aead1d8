"""A thread that lasts as long as a block."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Event, Thread

log = logging.getLogger(__name__)

RESTART_AFTER_S = 1


@contextmanager
def alongside(work: Callable[[Event], None], name: str | None = None) -> Iterator[None]:
    """Run `work` beside the block. When the block ends, its event is set and it is waited for."""
    ended = Event()
    thread = Thread(target=_until_it_returns, args=(work, ended), name=name, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()


def _until_it_returns(work: Callable[[Event], None], ended: Event) -> None:
    """A thread that died unseen would leave a process that looks well and does nothing."""
    while True:
        try:
            return work(ended)
        except Exception:
            log.exception("Work in the background failed, and will be begun again")
        if ended.wait(RESTART_AFTER_S):
            return None
