"""The planner's stages as tasks. Each loads earlier results, calls the solver and saves."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TypeVar

from drdss.app.services import tasks
from drdss.app.services.backend import Backend
from drdss.app.services.scenarios import load_case
from drdss.app.services.tasks import Batch, Lease, Stage
from drdss.solver.model.analysis import Analysis, Partitioning, PreAdjustment, SchemeTable
from drdss.solver.model.base import Document
from drdss.solver.model.errors import InputError
from drdss.solver.planning import shared_search, stages
from drdss.solver.planning.search.clusters.passes import PASSES
from drdss.solver.planning.search.clusters.records import Division, Proposal
from drdss.workers.scanning import scan
from drdss.workers.watch import progress_reporter

Result = TypeVar("Result", bound=Document)

# A search task is numbered by its pass and its cluster.
NUMBERS_PER_PASS = 1_000_000


def pre_adjust(backend: Backend, lease: Lease) -> None:
    result = stages.pre_adjust(load_case(backend, lease.scenario_id), lease.options)
    numbers = [candidate.number for candidate in result.candidates]
    tasks.finish(backend, lease, result, Batch("partition", numbers))


def partition(backend: Backend, lease: Lease) -> None:
    (pre_adjustment,) = _earlier(backend, lease, "pre_adjust", PreAdjustment)
    (candidate,) = (each for each in pre_adjustment.candidates if each.number == lease.number)
    result = stages.partition(load_case(backend, lease.scenario_id), lease.options, candidate)
    tasks.finish(backend, lease, result, Batch("choose"))


def choose(backend: Backend, lease: Lease) -> None:
    chosen = stages.choose(lease.options, _earlier(backend, lease, "partition", Partitioning))
    numbers = [each.number for each in chosen.partitions]
    following = Batch("tabulate", numbers) if numbers else _after_layers(backend, lease)
    tasks.finish(backend, lease, chosen, following)


def tabulate(backend: Backend, lease: Lease) -> None:
    (chosen,) = _earlier(backend, lease, "choose", Partitioning)
    case = load_case(backend, lease.scenario_id)
    result = stages.tabulate(case, lease.options, chosen, lease.number)
    tasks.finish(backend, lease, result, _after_layers(backend, lease))


def divide(backend: Backend, lease: Lease) -> None:
    """Numbered by pass. It takes in the last pass's proposals, and deals out the next clusters."""
    case, options, number = load_case(backend, lease.scenario_id), lease.options, lease.number
    if number:
        last = _division(backend, lease, number - 1)
        proposals = _earlier(backend, lease, "search", Proposal, _search_numbers(last))
        division = shared_search.next_division(case, options, last, proposals)
    else:
        division = shared_search.first_division(case, options, _analysis(backend, lease))
    if division.clusters and lease.spent_s < (options.time_limit_s or math.inf):
        previews = [Batch("preview", [number])] if number else []
        tasks.finish(
            backend, lease, division, Batch("search", _search_numbers(division)), *previews
        )
    else:
        tasks.finish(backend, lease, division, Batch("conclude", [number + 1]))


def search(backend: Backend, lease: Lease) -> None:
    case, report = load_case(backend, lease.scenario_id), progress_reporter(backend, lease)
    number, cluster = divmod(lease.number, NUMBERS_PER_PASS)
    division = _division(backend, lease, number)
    found = shared_search.search_cluster(
        case, lease.options, division, cluster, report, lease.spent_s
    )
    share = (number + cluster / len(division.clusters)) / PASSES
    tasks.finish(backend, lease, found, Batch("divide", [number + 1]), share=share)


def conclude(backend: Backend, lease: Lease) -> None:
    """Its number is that of the divisions before it."""
    result = stages.conclude(
        load_case(backend, lease.scenario_id),
        lease.options,
        _analysis(backend, lease),
        progress_reporter(backend, lease),
        division=_division(backend, lease, lease.number - 1) if lease.number else None,
        spent_s=lease.spent_s,
    )
    tasks.deliver(backend, lease, result)


def preview(backend: Backend, lease: Lease) -> None:
    """A plan to show meanwhile. If there is none, the other stages say why."""
    case, plan = load_case(backend, lease.scenario_id), None
    division = _division(backend, lease, lease.number) if lease.number else None
    with suppress(InputError):
        plan = stages.first_plan(case, lease.options, division, progress_reporter(backend, lease))
    tasks.finish(backend, lease, plan)


def _after_layers(backend: Backend, lease: Lease) -> Batch:
    shared = shared_search.is_shared(load_case(backend, lease.scenario_id), lease.options)
    return Batch("divide" if shared else "conclude")


def _search_numbers(division: Division) -> range:
    first = division.number * NUMBERS_PER_PASS
    return range(first, first + len(division.clusters))


def _division(backend: Backend, lease: Lease, number: int) -> Division:
    return _earlier(backend, lease, "divide", Division, [number])[0]


def _analysis(backend: Backend, lease: Lease) -> Analysis:
    (pre_adjustment,) = _earlier(backend, lease, "pre_adjust", PreAdjustment)
    (chosen,) = _earlier(backend, lease, "choose", Partitioning)
    return Analysis(
        status=pre_adjustment.status,
        partitionings=_earlier(backend, lease, "partition", Partitioning),
        chosen=chosen.candidate.number,
        scheme_tables=_earlier(backend, lease, "tabulate", SchemeTable),
    )


STAGES: dict[Stage, Callable[[Backend, Lease], None]] = {
    "pre_adjust": pre_adjust,
    "partition": partition,
    "choose": choose,
    "tabulate": tabulate,
    "divide": divide,
    "search": search,
    "conclude": conclude,
    "preview": preview,
    "scan": scan,
}


def _earlier(
    backend: Backend,
    lease: Lease,
    stage: Stage,
    model: type[Result],
    numbers: Sequence[int] | None = None,
) -> tuple[Result, ...]:
    return tuple(map(model.model_validate_json, tasks.results(backend, lease, stage, numbers)))
