"""A large outage's search, in parts that workers can share."""

from collections.abc import Sequence

from drdss.solver.grid.cache import per_case
from drdss.solver.grid.protection import apply_outage
from drdss.solver.model.analysis import Analysis
from drdss.solver.model.case import Case
from drdss.solver.model.options import PlanOptions
from drdss.solver.planning.first_aid import with_first_aid
from drdss.solver.planning.outset import Outset, deadline_after
from drdss.solver.planning.progress import Progress
from drdss.solver.planning.search.clusters.passes import Passes, is_clustered
from drdss.solver.planning.search.clusters.records import Division, Proposal
from drdss.solver.planning.search.improve import Search
from drdss.solver.planning.search.problem import Problem
from drdss.solver.planning.search.verified import Beginnings, first_problem


def is_shared(case: Case, options: PlanOptions) -> bool:
    searches = options.method != "exact" and options.effort > 0
    return searches and is_clustered(apply_outage(case, options.outage).case)


def first_division(case: Case, options: PlanOptions, analysis: Analysis) -> Division:
    problem = _problem(case, options)
    seeds = Beginnings(analysis).genomes(problem, options.effort)
    return Passes(Search(problem, options, seeds[0]), options, options.effort).first(seeds)


def search_cluster(
    case: Case,
    options: PlanOptions,
    division: Division,
    number: int,
    progress: Progress,
    spent_s: float = 0,
) -> Proposal:
    """`spent_s` is what earlier stages took of the time limit."""
    deadline, passes = deadline_after(options, spent_s), _passes(case, options, division)
    around = passes.surroundings(division)
    return passes.search(around, division, number, lambda _: progress("improving", 0), deadline)


def next_division(
    case: Case, options: PlanOptions, division: Division, proposals: Sequence[Proposal]
) -> Division:
    return _passes(case, options, division).following(division, proposals)


def _passes(case: Case, options: PlanOptions, division: Division) -> Passes:
    search = Search(_problem(case, options), options, division.genome())
    return Passes(search, options, options.effort)


@per_case
def _problem(case: Case, options: PlanOptions) -> Problem:
    return first_problem(with_first_aid(Outset(apply_outage(case, options.outage).case)), options)
