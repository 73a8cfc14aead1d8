"""From an outset to a verified order, by whichever method was asked for."""

from dataclasses import dataclass

from drdss.solver.model.options import PlanOptions
from drdss.solver.model.plan import DarkLoad, Proof
from drdss.solver.planning.finishing.last_load import add_last_load
from drdss.solver.planning.finishing.probes import probe_darkness
from drdss.solver.planning.finishing.reinforce import reinforce
from drdss.solver.planning.first_aid import with_first_aid
from drdss.solver.planning.outset import Outset
from drdss.solver.planning.progress import Progress
from drdss.solver.planning.repairs.leftovers import with_leftover_repairs
from drdss.solver.planning.search.epochs import search_in_epochs
from drdss.solver.planning.search.verified import Beginnings, Verified, refuse, verify


@dataclass(frozen=True)
class Order:
    """Operations that have passed replay, and what they leave dark."""

    verified: Verified
    dark: tuple[DarkLoad, ...]
    proof: Proof | None = None


def find_order(
    outset: Outset, options: PlanOptions, beginnings: Beginnings, progress: Progress
) -> Order:
    """Raises `InputError` if no order is safe."""
    if options.method == "exact":
        return _exact_order(outset, options, progress)
    outset = with_first_aid(outset)
    verified = search_in_epochs(outset, options, beginnings, progress)
    if options.effort:
        verified = reinforce(outset, verified, options, progress)
    # The last load might be taken from any side, which fixed partitions forbid.
    if not (options.moves_partitions and options.effort):
        verified = with_leftover_repairs(outset, verified)
        dark = probe_darkness(outset, verified.replay.state).loads
        return Order(verified, dark if options.moves_partitions else tuple(map(_fenced, dark)))
    verified, darkness = add_last_load(outset, verified, progress)
    if (repaired := with_leftover_repairs(outset, verified)) is not verified:
        verified, darkness = add_last_load(outset, repaired, progress)
    return Order(verified, darkness.loads)


def _fenced(dark: DarkLoad) -> DarkLoad:
    if dark.reason != "not_worthwhile":
        return dark
    detail = "It could be restored, but no way that pays was found within fixed partitions."
    return dark.model_copy(update={"reason": "no_path", "detail": detail})


def _exact_order(outset: Outset, options: PlanOptions, progress: Progress) -> Order:
    from drdss.solver.planning.exact.solve import solve_exact  # Pyomo is slow to import.

    result = solve_exact(outset.case, options, progress)
    verified = verify(outset, result.operations)
    if verified.faults:
        raise refuse(verified.faults)
    return Order(verified, probe_darkness(outset, verified.replay.state).loads, result.proof)
