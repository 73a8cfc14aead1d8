"""Planning from the middle of a restoration. All times are on the clock of the outset's case."""

from collections.abc import Sequence
from dataclasses import replace

from drdss.solver.grid.snapshot import snapshot
from drdss.solver.model.analysis import AnalysedPlan, Scheme
from drdss.solver.model.case import Case
from drdss.solver.model.errors import InputError
from drdss.solver.model.options import PlanOptions
from drdss.solver.model.plan import Operation, Plan
from drdss.solver.planning.finishing.assembly import explained_plan, with_analysis
from drdss.solver.planning.order import find_order
from drdss.solver.planning.outset import Outset, deadline_after
from drdss.solver.planning.progress import Progress, unreported
from drdss.solver.planning.search.clusters.passes import is_clustered
from drdss.solver.planning.search.resumed_seed import Earlier
from drdss.solver.planning.search.verified import Beginnings
from drdss.solver.planning.stages import run_layers


def carry_on(
    outset: Outset,
    options: PlanOptions,
    previous: Sequence[Operation],
    alternative: Scheme | None = None,
) -> Plan | None:
    """The `previous` steps timed anew with no search, an `alternative` ahead of them.

    A target whose path is barred is reached by the nearest other. None if nothing safe comes of it.
    """
    earlier = Earlier(previous, alternative)
    unsearched = _searching(options).model_copy(update={"effort": 0})
    try:
        order = find_order(outset, unsearched, Beginnings(earlier=earlier), unreported)
    except InputError:
        return None
    return explained_plan(outset.case, options, order)


def reoptimise(
    outset: Outset,
    options: PlanOptions,
    previous: Sequence[Operation] = (),
    unaffected: frozenset[str] = frozenset(),
    progress: Progress | None = None,
) -> AnalysedPlan:
    """Both layers and the search, anew. Steps on `unaffected` buses keep their paths and order."""
    outset = replace(outset, deadline_s=deadline_after(options))
    options, seen = _searching(options), _as_the_layers_see_it(outset)
    # A large order that is mostly kept is the search's only seed, so no candidate would be used.
    kept = bool(previous and unaffected) and is_clustered(outset.case)
    layered = options.model_copy(update={"transfer_candidates": 0}) if kept else options
    analysis = run_layers(seen, layered, progress)
    earlier = Earlier(previous, unaffected=unaffected) if previous else None
    order = find_order(outset, options, Beginnings(analysis, earlier), progress or unreported)
    return with_analysis(
        seen, explained_plan(outset.case, options, order), analysis, outset.under_way
    )


def _searching(options: PlanOptions) -> PlanOptions:
    """The faults are in the case by now, and the exact model knows nothing of work under way."""
    method = "full" if options.method == "exact" else options.method
    return options.model_copy(update={"method": method, "faults": (), "bus_faults": ()})


def _as_the_layers_see_it(outset: Outset) -> Case:
    """Work under way as done, tagged switches as no switches, and held buses as faulted."""
    if not (outset.under_way or outset.tagged or outset.held):
        return outset.case
    state = outset.settled()
    case, live = snapshot(state), state.topology.live.tolist()
    branches = tuple(
        b.model_copy(update={"switch": "none"}) if ("branches", b.id) in outset.tagged else b
        for b in case.branches
    )
    buses = tuple(
        bus.model_copy(update={"faulted": True}) if bus.id in outset.held and not on else bus
        for bus, on in zip(case.buses, live, strict=True)
    )
    return case.model_copy(update={"branches": branches, "buses": buses})
