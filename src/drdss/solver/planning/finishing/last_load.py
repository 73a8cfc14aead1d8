"""Load that the search left dark, but that AC flow or preventive control admits after all."""

from collections.abc import Iterator

from drdss.solver.grid.rules import Rule
from drdss.solver.grid.snapshot import shifted
from drdss.solver.grid.state import GridState
from drdss.solver.model.plan import Operation
from drdss.solver.model.worth import worth_per_mw
from drdss.solver.planning.finishing.probes import Darkness, Probe, probe_darkness
from drdss.solver.planning.outset import Outset
from drdss.solver.planning.preventive import admit, has_controls
from drdss.solver.planning.progress import Progress
from drdss.solver.planning.repairs.staffing import staffed
from drdss.solver.planning.search.verified import Verified, outset_after, verify

# Each try costs a replay or a small MILP.
MOST_TRIES = 8
MOST_FAILURES = 3
# Customers are not taken off for load that is worth less than this many times theirs.
LEAST_SHEDDING_RATIO = 1.5


def add_last_load(
    outset: Outset, verified: Verified, progress: Progress
) -> tuple[Verified, Darkness]:
    """Extend an order while that pays, and say why the rest stays dark."""
    darkness = probe_darkness(outset, verified.replay.state)
    finish_min = verified.finish_min
    promising = any(_promising(outset, verified.replay.state, darkness))
    if not promising or finish_min >= outset.case.settings.horizon_min:
        return verified, darkness
    more = _extension(outset_after(outset, verified), darkness, progress)
    if not more:
        return verified, darkness
    added = verified.added(outset)
    longer = verify(outset, (*added, *shifted(more, finish_min)))
    if longer.faults:
        return verified, darkness
    return longer, probe_darkness(outset, longer.replay.state)


def _extension(rest: Outset, darkness: Darkness, progress: Progress) -> tuple[Operation, ...]:
    verified = verify(rest, ())
    failed: set[tuple[Operation, ...]] = set()
    for attempt in range(MOST_TRIES):
        probes = _promising(rest, verified.replay.state, darkness)
        probe = next((probe for probe in probes if probe.operations not in failed), None)
        if probe is None or len(failed) >= MOST_FAILURES:
            break
        progress("preventive control", attempt / MOST_TRIES)
        if longer := _extended(rest, verified, probe):
            verified, darkness = longer, probe_darkness(rest, longer.replay.state)
        else:
            failed.add(probe.operations)
    return verified.operations


def _promising(outset: Outset, state: GridState, darkness: Darkness) -> Iterator[Probe]:
    case = outset.case
    controlled = bool(darkness.probes) and has_controls(case)
    for probe in darkness.probes:
        if probe.breach is None:
            # A risky close is left out on purpose, which a replay would not see.
            closes = (op for op in probe.operations if op.action == "close")
            if not any(case.branches[state.network.target_row(op)].failure_min for op in closes):
                yield probe
        elif probe.breach.rule is Rule.RESERVE:
            if _shedding_pays(state, probe):
                yield probe
        elif controlled and probe.breach.rule is not Rule.PICKUP:
            yield probe


def _shedding_pays(state: GridState, probe: Probe) -> bool:
    """Only shedding frees supply. Its rough price saves a MILP for what cannot pay."""
    assert probe.breach is not None and probe.breach.table is not None
    network, horizon_min = state.network, state.network.case.settings.horizon_min
    island = state.topology.island_of_bus[network.buses_of(probe.breach.table, probe.breach.row)[0]]
    on = (state.topology.island_of_bus[network.loads.bus] == island) & ~network.loads.automatic
    loads = ((network.case.loads[row], state.loads.served_mw[row]) for row in on.nonzero()[0])
    offers = [(worth_per_mw(load, 0, horizon_min), load, mw) for load, mw in loads if mw > 0]
    needed_mw = short_mw = probe.breach.excess
    cheapest_first = 0.0
    for worth, load, mw in sorted(offers, key=lambda offer: offer[0]):
        taken_mw = min(mw, short_mw) if load.control == "partial" else mw * (short_mw > 0)
        cheapest_first, short_mw = cheapest_first + worth * taken_mw, short_mw - taken_mw
    price = min([cheapest_first, *(worth * mw for worth, _, mw in offers if mw >= needed_mw)])
    gained_mw = min(probe.mw, needed_mw) if probe.load.control == "partial" else probe.mw
    gain = worth_per_mw(probe.load, 0, horizon_min) * gained_mw
    return short_mw <= 0 and gain > LEAST_SHEDDING_RATIO * price


def _extended(rest: Outset, verified: Verified, probe: Probe) -> Verified | None:
    extra = staffed(rest.case, verified.operations, shifted(probe.operations, verified.finish_min))
    if extra[-1].end >= rest.case.settings.horizon_min:
        return None
    whole: tuple[Operation, ...] | None = (*verified.operations, *extra)
    if probe.breach:
        whole = admit(rest.case, verified.operations, extra, only_if_it_may_pay=True)
    if whole is None or any(map(rest.forbids, whole)):
        return None
    longer = verify(rest, whole)
    return longer if not longer.faults and longer.net_cost < verified.net_cost else None
