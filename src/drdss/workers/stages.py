"""The planner's stages as tasks. Each loads earlier results, calls the solver and saves."""

from collections.abc import Callable
from typing import TypeVar

from drdss.app.services import tasks
from drdss.app.services.backend import Backend
from drdss.app.services.scenarios import load_case
from drdss.app.services.tasks import Batch, Lease, Stage
from drdss.solver.model.analysis import Analysis, Partitioning, PreAdjustment, SchemeTable
from drdss.solver.model.base import Document
from drdss.solver.planning import stages
from drdss.workers.scanning import scan
from drdss.workers.watch import progress_reporter

Result = TypeVar("Result", bound=Document)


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
    following = Batch("tabulate", numbers) if numbers else Batch("conclude")
    tasks.finish(backend, lease, chosen, following)


def tabulate(backend: Backend, lease: Lease) -> None:
    (chosen,) = _earlier(backend, lease, "choose", Partitioning)
    case = load_case(backend, lease.scenario_id)
    result = stages.tabulate(case, lease.options, chosen, lease.number)
    tasks.finish(backend, lease, result, Batch("conclude"))


def conclude(backend: Backend, lease: Lease) -> None:
    (pre_adjustment,) = _earlier(backend, lease, "pre_adjust", PreAdjustment)
    (chosen,) = _earlier(backend, lease, "choose", Partitioning)
    analysis = Analysis(
        status=pre_adjustment.status,
        partitionings=_earlier(backend, lease, "partition", Partitioning),
        chosen=chosen.candidate.number,
        scheme_tables=_earlier(backend, lease, "tabulate", SchemeTable),
    )
    case = load_case(backend, lease.scenario_id)
    result = stages.conclude(case, lease.options, analysis, progress_reporter(backend, lease))
    tasks.deliver(backend, lease, result)


STAGES: dict[Stage, Callable[[Backend, Lease], None]] = {
    "pre_adjust": pre_adjust,
    "partition": partition,
    "choose": choose,
    "tabulate": tabulate,
    "conclude": conclude,
    "scan": scan,
}


def _earlier(
    backend: Backend, lease: Lease, stage: Stage, model: type[Result]
) -> tuple[Result, ...]:
    return tuple(map(model.model_validate_json, tasks.results(backend, lease, stage)))
