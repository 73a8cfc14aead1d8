"""Whose work each step is: which partition's."""

from collections.abc import Sequence

from drdss.solver.planning.finishing.trace import Trace


def partitions_of(traces: Sequence[Trace]) -> list[str | None]:
    """A step on dead equipment belongs with the first step that relies on it."""
    found: list[str | None] = [None] * len(traces)
    for position, trace in reversed(list(enumerate(traces))):
        later = None if trace.serves is None else found[trace.serves]
        found[position] = trace.taker or next(iter(trace.leaders), later)
    return found
