"""The way into the compiled code from Python."""

import hashlib
from collections.abc import Callable
from pathlib import Path

import numba

from drdss.solver.planning.search.kernel.annealing import anneal
from drdss.solver.planning.search.kernel.compiling import by_reference
from drdss.solver.planning.search.kernel.setup import energise_start
from drdss.solver.planning.search.kernel.tables import Model, Walk

Prepare = Callable[[Model, bool], None]
Anneal = Callable[[Model, Model, Walk, float, float], float]


def _entries() -> tuple[Prepare, Anneal]:
    # Numba notices a change only to the cached function's own file, but it also keys the cache by
    # closure variables. So each entry closes over a digest of the whole kernel.
    sources = (path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    digest = int.from_bytes(hashlib.sha256(b"".join(sources)).digest()[:7]) + 1

    def prepare(m: Model, sound: bool) -> None:
        if digest:
            energise_start(by_reference(m), sound)

    def walk_on(m: Model, start: Model, walk: Walk, temperature: float, work: float) -> float:
        given = by_reference(m), by_reference(start), by_reference(walk)
        return anneal(*given, temperature, work) if digest else 0.0

    try:
        cached = numba.njit(cache=True, nogil=True)
        return cached(prepare), cached(walk_on)
    except RuntimeError:  # No folder can be written, so each process compiles for itself.
        return numba.njit(nogil=True)(prepare), numba.njit(nogil=True)(walk_on)


prepare, walk_on = _entries()
