"""The life of a task: queued, claimed under a lease, finished. Each move is one transaction.

A message may come twice or never, and a worker may die at any point, so every move is refused
unless the row allows it. A stage ends when the database counts none of its tasks left.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal, cast

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from drdss.app.services.backend import Backend
from drdss.app.services.records import Problem
from drdss.app.store.tables import PlanRow, PlanStatus, TaskRow, new_id, now
from drdss.solver.model.analysis import AnalysedPlan
from drdss.solver.model.base import Document
from drdss.solver.model.options import PlanOptions
from drdss.solver.model.plan import Plan

Stage = Literal[
    "pre_adjust",
    "partition",
    "choose",
    "tabulate",
    "divide",
    "search",
    "conclude",
    "preview",
    "scan",
]

# Each stage's name on screen, and the part of the progress bar that it fills.
SPANS: dict[str, tuple[str, float, float]] = {
    "pre_adjust": ("load transfers", 0.0, 0.1),
    "partition": ("partitioning", 0.1, 0.25),
    "choose": ("partitioning", 0.25, 0.25),
    "tabulate": ("schemes", 0.25, 0.4),
    "divide": ("joining", 0.4, 0.4),
    "search": ("improving", 0.4, 0.8),
    "conclude": ("joining", 0.4, 0.99),
    "preview": ("first plan", 0.0, 0.0),
    "scan": ("scanning faults", 0.0, 1.0),
}


@dataclass(frozen=True)
class Batch:
    """A stage's tasks, by the numbers of their candidates, partitions or clusters."""

    stage: Stage
    numbers: Sequence[int] = (0,)


FIRST = Batch("pre_adjust")
PREVIEW = Batch("preview")


@dataclass(frozen=True)
class Lease:
    """A worker's hold on a task."""

    id: str
    task_id: str
    plan_id: str
    scenario_id: str
    number: int
    options: PlanOptions
    spent_s: float = 0
    """From when the job began to when this task did."""


class LeaseLostError(Exception):
    """The plan was cancelled or deleted, or the task has gone to another worker."""


def enqueue(backend: Backend, session: Session, plan: PlanRow, batch: Batch) -> list[TaskRow]:
    due_at = seconds_from_now(backend.settings.resend_s)
    rows = [
        TaskRow(plan_id=plan.id, stage=batch.stage, number=number, due_at=due_at)
        for number in batch.numbers
    ]
    session.add_all(rows)
    return rows


def claim(backend: Backend, task_id: str, worker: str) -> Lease | None:
    """Take a queued task. None if it is no longer wanted, or another worker has it."""
    with backend.database.writing() as session:
        found = lock_task(session, task_id)
        if found is None or found[1].status != "queued":
            return None
        plan, task = found
        task.status, task.worker, task.lease = "running", worker, new_id()
        task.due_at = seconds_from_now(backend.settings.lease_s)
        plan.status, plan.started_at = "running", plan.started_at or now()
        _show_progress(plan, task, 0)
        options = PlanOptions.model_validate_json(plan.options_json)
        spent_s = (now() - plan.started_at).total_seconds()
        return Lease(task.lease, task.id, plan.id, plan.scenario_id, task.number, options, spent_s)


def is_held(backend: Backend, lease: Lease) -> bool:
    with backend.database.reading() as session:
        return session.scalar(select(TaskRow.lease).where(TaskRow.id == lease.task_id)) == lease.id


def renew(backend: Backend, lease: Lease, doing: str | None = None, share: float = 0) -> None:
    """Extend the lease, and note what the task is doing and how much of it is done."""
    with _holding(backend, lease) as (_, plan, task):
        task.due_at = seconds_from_now(backend.settings.lease_s)
        if doing is not None:
            _show_progress(plan, task, share, doing)


def results(
    backend: Backend, lease: Lease, stage: Stage, numbers: Sequence[int] | None = None
) -> list[str]:
    """The JSON results of an earlier stage of the same plan, in order of number."""
    same_stage = [TaskRow.plan_id == lease.plan_id, TaskRow.stage == stage]
    if numbers is not None:
        same_stage.append(TaskRow.number.in_(numbers))
    with backend.database.reading() as session:
        query = select(TaskRow.result_json).where(*same_stage).order_by(TaskRow.number)
        found = [text for text in session.scalars(query) if text is not None]
    if not is_held(backend, lease):  # or they may have been deleted first
        raise LeaseLostError
    return found


def finish(
    backend: Backend,
    lease: Lease,
    result: Document | None,
    *following: Batch,
    share: float | None = None,
) -> None:
    """Store a result. The last task of a stage to finish also starts what follows."""
    terse = isinstance(result, Plan)  # It is sent on as it is stored.
    result_json = None if result is None else result.model_dump_json(exclude_none=terse)
    with _holding(backend, lease) as (session, plan, task):
        task.status, task.lease, task.result_json = "done", None, result_json
        same_stage = (TaskRow.plan_id == plan.id, TaskRow.stage == task.stage)
        done = [
            each == "done" for each in session.scalars(select(TaskRow.status).where(*same_stage))
        ]
        _show_progress(plan, task, sum(done) / len(done) if share is None else share)
        batches = following if all(done) else ()
        started = [row for batch in batches for row in enqueue(backend, session, plan, batch)]
    backend.announce(started)


def queue_next(backend: Backend, lease: Lease) -> None:
    """Queue the task of the same stage with the next number, unless an earlier attempt did."""
    with _holding(backend, lease) as (session, plan, task):
        following = Batch(cast("Stage", task.stage), [task.number + 1])
        same = {"plan_id": plan.id, "stage": task.stage, "number": task.number + 1}
        exists = session.scalar(select(TaskRow.id).filter_by(**same))
        started = [] if exists else enqueue(backend, session, plan, following)
    backend.announce(started)


def provisional_json(session: Session, plan_id: str) -> str | None:
    """The latest plan that was made to be shown while the job runs."""
    previews = TaskRow.plan_id == plan_id, TaskRow.stage == PREVIEW.stage
    made = select(TaskRow.result_json).where(*previews, TaskRow.result_json.is_not(None))
    return session.scalar(made.order_by(TaskRow.number.desc()).limit(1))


def deliver(backend: Backend, lease: Lease, result: AnalysedPlan) -> None:
    """Store the last stage's result, which ends the job."""
    plan_json, analysis_json = result.plan.to_json(), result.analysis.model_dump_json()
    with _holding(backend, lease) as (session, plan, _):
        plan.plan_json, plan.analysis_json = plan_json, analysis_json
        plan.summary_json, plan.progress = result.plan.summary.model_dump_json(), 1
        end_plan(session, plan, "done")


def deliver_scan(backend: Backend, lease: Lease, scan: Document) -> None:
    scan_json = scan.model_dump_json()
    with _holding(backend, lease) as (session, job, _):
        job.scan_json, job.progress = scan_json, 1
        end_plan(session, job, "done")


def fail(backend: Backend, lease: Lease, problem: Problem) -> None:
    with _holding(backend, lease) as (session, plan, _):
        end_plan(session, plan, "failed", problem)


def end_plan(
    session: Session, plan: PlanRow, status: PlanStatus, problem: Problem | None = None
) -> None:
    plan.status, plan.stage, plan.finished_at = status, None, now()
    plan.error_json = problem.model_dump_json() if problem else None
    session.execute(delete(TaskRow).where(TaskRow.plan_id == plan.id))


def lock_task(session: Session, task_id: str) -> tuple[PlanRow, TaskRow] | None:
    """A task and its plan, whose lock puts the moves of all its tasks in one order."""
    owner = select(TaskRow.plan_id).where(TaskRow.id == task_id).scalar_subquery()
    plan = session.scalar(select(PlanRow).where(PlanRow.id == owner).with_for_update())
    task = session.get(TaskRow, task_id)
    return (plan, task) if plan and task else None


def seconds_from_now(seconds: float) -> datetime:
    return now() + timedelta(seconds=seconds)


@contextmanager
def _holding(backend: Backend, lease: Lease) -> Iterator[tuple[Session, PlanRow, TaskRow]]:
    with backend.database.writing() as session:
        found = lock_task(session, lease.task_id)
        if found is None or found[1].lease != lease.id:
            raise LeaseLostError
        yield session, *found


def _show_progress(plan: PlanRow, task: TaskRow, share: float, doing: str | None = None) -> None:
    name, low, high = SPANS[task.stage]
    if task.stage != PREVIEW.stage or not plan.stage:  # It runs beside the other stages.
        plan.stage = doing or name
    plan.progress = max(plan.progress, low + (high - low) * min(share, 1))
