"""Planning anew from each foreseen turn of events.

One search only ever adds to what is live. Where an infeed is to die, or supply returns after
sections were cut off, the rest is a restoration of its own, from the state that the plan leaves.
"""

from dataclasses import replace

from drdss.solver.grid.snapshot import shifted, snapshot
from drdss.solver.grid.view import state_at
from drdss.solver.model.curves import step_minutes
from drdss.solver.model.options import PlanOptions
from drdss.solver.model.plan import Operation
from drdss.solver.planning.outset import Outset
from drdss.solver.planning.progress import Progress
from drdss.solver.planning.search.foresight import death_min
from drdss.solver.planning.search.verified import (
    Beginnings,
    Verified,
    is_by,
    safe_part,
    search_verified,
    verify,
)

MOST_EPOCHS = 16


def search_in_epochs(
    outset: Outset,
    options: PlanOptions,
    beginnings: Beginnings,
    progress: Progress,
    epochs_left: int = MOST_EPOCHS,
) -> Verified:
    """A verified order for the whole horizon."""
    case = outset.case
    horizon_min = case.settings.horizon_min
    turn_min = min([horizon_min, *(death_min(infeed.delivery_mw) for infeed in case.infeeds)])
    first = search_verified(outset, options, beginnings, progress, turn_min)
    turn_min = min(turn_min, _recovery_min(outset, first))
    if turn_min >= horizon_min:
        return first

    added = first.added(outset)
    done = [op for op in added if is_by(op, turn_min) and not _leaves_parallel(op, first, turn_min)]
    if epochs_left:
        before = (*outset.under_way, *done)
        state = state_at(case, before, turn_min, begun=len(outset.begun))
        running = [op for op in before if op.end > turn_min]
        begun = shifted((op for op in running if op.start <= turn_min), -turn_min)
        committed = shifted((op for op in running if op.start > turn_min), -turn_min)
        later = replace(outset, case=snapshot(state), begun=begun, committed=committed)
        rest = search_in_epochs(later, options, Beginnings(), progress, epochs_left - 1)
        done += shifted(rest.operations[len(running) :], turn_min)
    return safe_part(outset, verify(outset, done))


def _leaves_parallel(close: Operation, order: Verified, turn_min: float) -> bool:
    """Whether this is a close whose undoing open would end only after the turn."""
    late = (op for op in order.operations if op.action == "open" and op.end > turn_min)
    return close.action == "close" and any(op.start == close.end for op in late)


def _recovery_min(outset: Outset, order: Verified) -> float:
    """The first change in supply or demand that comes once load has been cut off by an open."""
    case, steps = outset.case, zip(order.operations, order.replay.effects, strict=True)
    cuts = {op.end for op, effect in steps if op.action == "open" and effect.gained_mw < 0}
    cuts -= {op.start for op in order.operations if op.action == "close"}  # Cold transfers.
    if not cuts:
        return case.settings.horizon_min
    curves = [i.delivery_mw for i in case.infeeds] + [x.profile for x in case.loads]
    curves += [unit.available_low_mw or unit.available_mw or 0 for unit in case.units]
    changes = (minute for curve in curves for minute in step_minutes(curve))
    return min((t for t in changes if t > min(cuts)), default=case.settings.horizon_min)
