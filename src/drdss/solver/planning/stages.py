"""The planner's stages. Each is a pure function, so workers and `plan` give the same result."""

import hashlib
import time
from collections.abc import Sequence

from drdss.solver.grid.cache import per_case
from drdss.solver.grid.protection import Tripped, apply_outage
from drdss.solver.model.analysis import (
    AnalysedPlan,
    Analysis,
    Candidate,
    Partitioning,
    PreAdjustment,
    SchemeTable,
)
from drdss.solver.model.case import CASE_FORMAT, Bus, Case, Infeed
from drdss.solver.model.options import PlanOptions
from drdss.solver.model.plan import Plan, Provenance
from drdss.solver.planning.bound import lower_bound
from drdss.solver.planning.finishing.assembly import (
    bare_plan,
    blocked_plan,
    explained_plan,
    with_analysis,
)
from drdss.solver.planning.lower.schemes import scheme_table
from drdss.solver.planning.order import find_order
from drdss.solver.planning.outset import Outset, deadline_after
from drdss.solver.planning.progress import Progress, unreported
from drdss.solver.planning.repairs.views import without_unconnected
from drdss.solver.planning.search.clusters.records import Division
from drdss.solver.planning.search.verified import Beginnings
from drdss.solver.planning.upper import partition as partitioner
from drdss.solver.planning.upper import transfer
from drdss.solver.planning.upper.switch_back import switch_back_order
from drdss.version import __version__

DEFAULTS = PlanOptions()


def plan(case: Case, options: PlanOptions = DEFAULTS, progress: Progress | None = None) -> Plan:
    """A switching order for a case, checked under AC power flow at every step."""
    return analyse(case, options, progress).plan


def analyse(
    case: Case, options: PlanOptions = DEFAULTS, progress: Progress | None = None
) -> AnalysedPlan:
    """A plan, with the candidates, partitions and schemes that led to it."""
    began = time.monotonic()
    analysis = run_layers(case, options, progress)
    return conclude(case, options, analysis, progress, spent_s=time.monotonic() - began)


def run_layers(case: Case, options: PlanOptions, progress: Progress | None = None) -> Analysis:
    """The two layers of Hao et al. 2022, one stage after another."""
    report = progress or unreported
    report("load transfers", 0)
    adjusted = pre_adjust(case, options)
    report("partitioning", 0)
    partitionings = tuple(partition(case, options, one) for one in adjusted.candidates)
    chosen = choose(options, partitionings)
    report("schemes", 0)
    return Analysis(
        status=adjusted.status,
        partitionings=partitionings,
        chosen=chosen.candidate.number,
        scheme_tables=tuple(tabulate(case, options, chosen, p.number) for p in chosen.partitions),
    )


def pre_adjust(case: Case, options: PlanOptions) -> PreAdjustment:
    """Recognise the outage, and find load transfers that may be worth making first."""
    return transfer.pre_adjust(_for_the_layers(case, options), options)


def partition(case: Case, options: PlanOptions, candidate: Candidate) -> Partitioning:
    """Divide one candidate's dead network among its islands."""
    return partitioner.partition(_for_the_layers(case, options), options, candidate)


def choose(options: PlanOptions, partitionings: Sequence[Partitioning]) -> Partitioning:
    """The best candidate, if it beats the untouched one by the threshold."""
    return partitioner.choose(options, partitionings)


def tabulate(
    case: Case, options: PlanOptions, partitioning: Partitioning, partition_number: int
) -> SchemeTable:
    """One partition's table of alternative schemes."""
    return scheme_table(_for_the_layers(case, options), options, partitioning, partition_number)


def conclude(
    case: Case,
    options: PlanOptions,
    analysis: Analysis,
    progress: Progress | None = None,
    *,
    division: Division | None = None,
    spent_s: float = 0,
) -> AnalysedPlan:
    """Join the partitions' schemes, improve the whole, verify it and explain it.

    `division` is what workers made of the clusters; `spent_s` is gone from the time limit.
    """
    report, tripped = progress or unreported, _tripped(case, options)
    outset = Outset(tripped.case, deadline_s=deadline_after(options, spent_s))
    order = find_order(outset, options, Beginnings(analysis, division=division), report)
    report("explaining", 0)
    explained = explained_plan(tripped.case, options, order)
    extras = {
        "summary": explained.summary.model_copy(update={"lower_bound": lower_bound(tripped.case)}),
        "switch_back": switch_back_order(tripped.case, explained.operations),
        "made_by": Provenance(version=__version__, case_sha256=_sha256(case), options=options),
    }
    whole = _after_trips(tripped, blocked_plan(tripped.case, explained)).model_copy(update=extras)
    return with_analysis(tripped.case, whole, analysis)


def first_plan(
    case: Case,
    options: PlanOptions,
    division: Division | None = None,
    progress: Progress = unreported,
) -> Plan:
    """A valid plan with no search: by rule of thumb, or as far as the clusters have got."""
    tripped = _tripped(case, options)
    method = "full" if options.method == "exact" else options.method
    unsearched = options.model_copy(update={"effort": 0, "method": method})
    order = find_order(Outset(tripped.case), unsearched, Beginnings(division=division), progress)
    explained = explained_plan(tripped.case, unsearched, order)
    return _after_trips(tripped, blocked_plan(tripped.case, explained))


def end_state_plan(case: Case, options: PlanOptions) -> Plan:
    """The operations of `plan`, without reasons, blocks, risk, bound or switch-back order."""
    tripped = _tripped(case, options)
    outset = Outset(tripped.case, deadline_s=deadline_after(options))
    order = find_order(outset, options, Beginnings(run_layers(case, options)), unreported)
    return _after_trips(tripped, bare_plan(tripped.case, order))


def warm_up() -> None:
    """Compile the search, or load it from Numba's cache, before a plan has to wait for it."""
    buses, infeed = (Bus(id="a", kv=20),), Infeed(id="a", bus="a", delivery_mw=1)
    plan(Case(format=CASE_FORMAT, buses=buses, branches=(), loads=(), infeeds=(infeed,)))


@per_case
def _sha256(case: Case) -> str:
    return hashlib.sha256(case.to_json().encode()).hexdigest()


def _tripped(case: Case, options: PlanOptions) -> Tripped:
    return apply_outage(case, options.outage)


def _for_the_layers(case: Case, options: PlanOptions) -> Case:
    return without_unconnected(_tripped(case, options).case)


def _after_trips(tripped: Tripped, made: Plan) -> Plan:
    warnings = (*tripped.warnings, *made.warnings)
    return made.model_copy(
        update={"outage": tripped.outage, "tripped": tripped.tripped, "warnings": warnings}
    )
