"""SIGINT and SIGTERM as a request to stop, heeded between one step and the next."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

ShouldStop = Callable[[], bool]


@contextmanager
def stop_signals() -> Iterator[ShouldStop]:
    """Gives a function that says whether one has come. Only the main thread can hear them."""
    received: list[int] = []  # not an Event, whose lock the interrupted code might hold
    on_main_thread = threading.current_thread() is threading.main_thread()
    earlier = {
        number: signal.signal(number, lambda number, _frame: received.append(number))
        for number in ((signal.SIGINT, signal.SIGTERM) if on_main_thread else ())
    }
    try:
        yield lambda: bool(received)
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
