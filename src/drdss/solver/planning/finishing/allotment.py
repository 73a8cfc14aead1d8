"""Whose work each step is: which partition's, and which crew's."""

from collections.abc import Mapping, Sequence

from drdss.solver.grid.execution import as_moment
from drdss.solver.grid.network import SWITCHING, compile_network
from drdss.solver.model.case import Case
from drdss.solver.model.plan import Operation
from drdss.solver.planning.finishing.trace import Trace


def partitions_of(traces: Sequence[Trace]) -> list[str | None]:
    """A step on dead equipment belongs with the first step that relies on it."""
    found: list[str | None] = [None] * len(traces)
    for position, trace in reversed(list(enumerate(traces))):
        later = None if trace.serves is None else found[trace.serves]
        found[position] = trace.taker or next(iter(trace.leaders), later)
    return found


def crews_of(
    case: Case, operations: Sequence[Operation], busy_until: Mapping[int, float] | None = None
) -> list[int | None]:
    """For each operation on a manual switch, the first crew that is free, from 1."""
    network, free_min = compile_network(case), dict(busy_until or {})
    crews: list[int | None] = [None] * len(operations)
    for position, step in sorted(enumerate(operations), key=lambda pair: pair[1].start):
        if step.action in SWITCHING and case.branches[network.target_row(step)].switch == "manual":
            numbers = range(1, len(free_min) + 2)
            crew = next(
                n
                for n in numbers
                if as_moment(free_min.get(n, step.start)) <= as_moment(step.start)
            )
            crews[position], free_min[crew] = crew, step.end
    return crews
