"""Load that the search left dark, but that AC flow or preventive control admits after all."""

from collections.abc import Iterator

from drdss.solver.grid.snapshot import shifted
from drdss.solver.model.plan import Operation
from drdss.solver.planning.finishing.probes import Darkness, Probe, probe_darkness
from drdss.solver.planning.outset import Outset
from drdss.solver.planning.preventive import admit, has_controls
from drdss.solver.planning.progress import Progress
from drdss.solver.planning.search.verified import Verified, verify

# Each try costs a replay or a small MILP.
MOST_TRIES = 8


def _worth_trying(outset: Outset, darkness: Darkness) -> Iterator[Probe]:
    # A risky close is left out on purpose, which a replay would not see.
    risky = {branch.id for branch in outset.case.branches if branch.failure_min}
    for probe in darkness.probes:
        safe = risky.isdisjoint(op.target for op in probe.operations)
        if has_controls(outset.case) if probe.breach else safe:
            yield probe


def _extended(outset: Outset, verified: Verified, probe: Probe) -> Verified | None:
    extra = shifted(probe.operations, max((op.end for op in verified.operations), default=0.0))
    if extra[-1].end >= outset.case.settings.horizon_min:
        return None
    whole = (
        admit(outset.case, verified.operations, extra)
        if probe.breach
        else (*verified.operations, *extra)
    )
    added = [op for op in whole or () if op not in outset.under_way]
    if not added or any(map(outset.forbids, added)):
        return None
    longer = verify(outset, added)
    return longer if not longer.faults and longer.net_cost < verified.net_cost else None


def add_last_load(
    outset: Outset, verified: Verified, progress: Progress
) -> tuple[Verified, Darkness]:
    """Extend an order while that pays, and say why the rest stays dark."""
    darkness = probe_darkness(outset, verified.replay.state)
    failed: set[tuple[Operation, ...]] = set()
    for attempt in range(MOST_TRIES):
        probes = (p for p in _worth_trying(outset, darkness) if p.operations not in failed)
        if (probe := next(probes, None)) is None:
            break
        progress("preventive control", attempt / MOST_TRIES)
        if longer := _extended(outset, verified, probe):
            verified, darkness = longer, probe_darkness(outset, longer.replay.state)
        else:
            failed.add(probe.operations)
    return verified, darkness
