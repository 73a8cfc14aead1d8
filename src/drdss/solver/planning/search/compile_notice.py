"""Tell the caller when the search has to be compiled, which happens once for each installation."""

from contextlib import AbstractContextManager
from typing import Any, cast

from numba.core import event

from drdss.solver.planning.progress import Progress

STAGE = "compiling the search (first use only, about a minute)"


class _Listener(event.Listener):
    def __init__(self, progress: Progress) -> None:
        self._progress: Progress | None = progress

    def on_start(self, started: Any) -> None:
        progress, self._progress = self._progress, None
        if progress:
            progress(STAGE, 0)

    def on_end(self, ended: Any) -> None:
        """The next stage says so."""


def compile_notice(progress: Progress) -> AbstractContextManager[object]:
    install = cast(Any, event.install_listener)
    return cast(AbstractContextManager[object], install("numba:compile", _Listener(progress)))
