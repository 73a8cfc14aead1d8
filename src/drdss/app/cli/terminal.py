"""The two streams: results on standard output; progress and complaints on standard error."""

import os
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from typing import NoReturn

import typer
from rich.console import Console

from drdss.app.cli.printing.page import Page
from drdss.solver.model.errors import InputError

BAD_INPUT = 2
QUIET_FOR_S = 3.0
# The part of a whole plan that each stage fills. Any other stage is the whole of its work.
STAGE_SPANS = {
    "load transfers": (0.0, 0.05),
    "partitioning": (0.05, 0.1),
    "schemes": (0.1, 0.15),
    "improving": (0.15, 0.8),
    "verifying": (0.8, 0.9),
    "preventive control": (0.9, 0.95),
    "explaining": (0.95, 1.0),
}


def show(page: Page, *, on_stderr: bool = False) -> None:
    """Print a page, styled only on a terminal."""
    stream = sys.stderr if on_stderr else sys.stdout
    text = page.render(Console(file=stream))
    _write(text.encode(stream.encoding or "utf-8", "backslashreplace"), on_stderr)


def show_json(document: str) -> None:
    """JSON is UTF-8, whatever the locale."""
    _write(f"{document}\n".encode(), on_stderr=False)


def refuse(message: str) -> NoReturn:
    """End the command for bad input. Lines are not wrapped, so that they can be searched for."""
    page = Page()
    for line in message.splitlines():
        page.line(f"error: {line}")
    show(page, on_stderr=True)
    raise typer.Exit(BAD_INPUT)


def _write(content: bytes, on_stderr: bool) -> None:
    stream = sys.stderr if on_stderr else sys.stdout
    try:
        stream.flush()
        stream.buffer.write(content)
        stream.buffer.flush()
    except OSError as error:
        # What is left in the buffer would fail again as Python exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        # A reader that stops early, such as `head`, changes neither the work nor the exit status.
        if not isinstance(error, BrokenPipeError) and not on_stderr:
            refuse(f"standard output cannot be written: {error.strerror}")


@contextmanager
def working_on(file: str) -> Iterator[Callable[[str, float], None]]:
    """Long work on a file: shows progress, names the file in errors, and stops at Ctrl-C."""
    display = _progress_bar if sys.stderr.isatty() else _progress_lines
    try:
        with _stopping_at_once(), redirect_stdout(sys.stderr), display() as progress:
            yield of_the_whole(progress)
    except InputError as error:
        raise InputError(error.faults, error.source or file) from None


def of_the_whole(display: Callable[[str, float], None]) -> Callable[[str, float], None]:
    """Turn each stage's own share into one that never goes back, though stages may repeat."""
    done = 0.0

    def report(stage: str, share: float) -> None:
        nonlocal done
        low, high = STAGE_SPANS.get(stage, (0.0, 1.0))
        done = max(done, low + (high - low) * share)
        display(stage, done)

    return report


@contextmanager
def _stopping_at_once() -> Iterator[None]:
    """Python's own handler would wait for HiGHS or compiled code. Nothing is written meanwhile."""
    handler = signal.getsignal(signal.SIGINT)
    if handler is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


@contextmanager
def _progress_bar() -> Iterator[Callable[[str, float], None]]:
    from rich.progress import Progress, SpinnerColumn, TimeElapsedColumn

    console = Console(file=sys.stderr)
    columns = (SpinnerColumn(), *Progress.get_default_columns()[:3], TimeElapsedColumn())
    with Progress(
        *columns, console=console, transient=True, redirect_stdout=False, redirect_stderr=False
    ) as bar:
        console.show_cursor()  # Ctrl-C leaves no chance to bring it back.
        task = bar.add_task("working", total=None)
        yield lambda stage, share: bar.update(task, description=stage, total=1, completed=share)


@contextmanager
def _progress_lines() -> Iterator[Callable[[str, float], None]]:
    """For a log: a line now and then, and none for quick work."""
    last_s = time.monotonic()

    def report(stage: str, share: float) -> None:
        nonlocal last_s
        if time.monotonic() - last_s >= QUIET_FOR_S:
            last_s = time.monotonic()
            _write(f"{stage}: {share:.0%}\n".encode(), on_stderr=True)

    yield report
