"""Independent pieces of work, shared with helper processes once that is seen to pay.

Not `multiprocessing`: its children run the caller's script again, and outlive a killed parent.
"""

import os
import pickle
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from queue import SimpleQueue
from threading import Thread
from time import monotonic
from typing import IO, Any, Generic, TypeVar

Piece = TypeVar("Piece")
Result = TypeVar("Result")

# A helper takes about this long to start, so each must have as much work waiting for it.
START_S = 2.5
# A process has one core's worth of work, and idle threads of a library would spin on the others.
ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")}
# Ctrl-C is the parent's to act on.
_HELPER = (
    "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); "
    f"from {__name__} import help_parent; help_parent()"
)


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return cores or 1


def shared_out(
    work: Callable[[Piece], Result], pieces: Sequence[Piece], jobs: int
) -> Generator[Result, None, None]:
    """Each piece's result, in any order, from this process and at most `jobs - 1` others.

    `work` must be pure and picklable. A piece whose helper fails is done here, so an error is
    raised as it would be without helpers. Closing the generator ends them.
    """
    pile = _Pile[Piece, Result](pieces)
    helpers, own, own_s = 0, 0, 0.0
    with ExitStack() as stack:
        for _ in pieces:
            while pile.results.empty():
                try:
                    piece = pile.waiting.popleft()
                except IndexError:
                    pile.changes.get()
                    continue
                began_s = monotonic()
                pile.results.put(work(piece))
                own_s += monotonic() - began_s if own else 0  # The first also loads libraries.
                left_s = len(pile.waiting) * own_s / max(own, 1)
                own += 1
                while helpers + 1 < jobs and left_s > START_S * (helpers + 2):
                    helpers += 1
                    with suppress(OSError):  # With no room for a process, this one does the work.
                        stack.enter_context(_helper(work, pile))
            yield pile.results.get()


class _Pile(Generic[Piece, Result]):
    """What the threads share. `changes` gets an entry when a helper ends or gives back a piece."""

    def __init__(self, pieces: Sequence[Piece]) -> None:
        self.waiting = deque(pieces)
        self.results = SimpleQueue[Result]()
        self.changes = SimpleQueue[None]()


@contextmanager
def _helper(work: Callable[[Piece], Result], pile: _Pile[Piece, Result]) -> Iterator[None]:
    process = subprocess.Popen(
        [sys.executable, "-P", "-c", _HELPER],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=ONE_THREAD | os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
    )
    feeder = Thread(target=_feed, args=(process.stdin, process.stdout, work, pile), daemon=True)
    try:
        feeder.start()
        yield
    finally:
        process.kill()
        feeder.join()
        with suppress(OSError), process:
            pass  # Closes its pipes and reaps it.


def _feed(
    down: IO[bytes], up: IO[bytes], work: Callable[[Piece], Result], pile: _Pile[Piece, Result]
) -> None:
    with suppress(IndexError, OSError, EOFError, pickle.UnpicklingError):
        _send(down, work)
        pickle.load(up)  # It is ready. Until then it holds no piece that others might wait for.
        while True:
            piece = pile.waiting.popleft()
            try:
                _send(down, piece)
                pile.results.put(pickle.load(up))
            except BaseException:
                pile.waiting.append(piece)
                raise
            finally:
                pile.changes.put(None)


def _send(pipe: IO[bytes], message: object) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def help_parent() -> None:
    """A helper's life. It ends as soon as its pipe closes, even in the middle of a piece."""
    up, orders = os.fdopen(os.dup(1), "wb"), SimpleQueue[Any]()
    os.dup2(2, 1)  # What a library prints must not pass for a result.

    def listen() -> None:
        try:
            while True:
                orders.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    Thread(target=listen, daemon=True).start()
    try:
        work = orders.get()
        _send(up, None)
        while True:
            _send(up, work(orders.get()))
    finally:
        os._exit(1)  # The parent does the piece again, and reports any error itself.
