"""Takes up work that was lost with a message, a worker or a whole run of the service."""

from sqlalchemy import ColumnElement, select
from sqlalchemy.orm import Session

from drdss.app.services.backend import Backend
from drdss.app.services.incidents import replans
from drdss.app.services.records import Problem
from drdss.app.services.tasks import end_plan, lock_task, seconds_from_now
from drdss.app.store.incident_tables import ReplanRow
from drdss.app.store.tables import PlanRow, TaskRow, now

# A queued task may only be waiting its turn, so it never fails; its messages get ever rarer.
MOST_DOUBLINGS = 12


def sweep(backend: Backend) -> None:
    """Send again the tasks whose lease has run out, and those that have long been queued."""
    _take_up(backend, TaskRow.due_at <= now())


def take_back(backend: Backend, worker: str, *, lost: bool = True) -> None:
    """Send again what a worker held when it ended. If it was told to stop, nothing was `lost`."""
    _take_up(backend, TaskRow.worker == worker, lost=lost)
    replans.take_up(backend, ReplanRow.worker == worker, lost=lost)


def resume(backend: Backend) -> None:
    """Send all unfinished work, when no worker and no message is left from an earlier run."""
    _take_up(backend)
    replans.take_up(backend)


def _take_up(backend: Backend, *conditions: ColumnElement[bool], lost: bool = True) -> None:
    wanted = select(TaskRow.id).where(TaskRow.status != "done", *conditions)
    with backend.database.reading() as session:
        task_ids = session.scalars(wanted.order_by(TaskRow.created_at)).all()
    for task_id in task_ids:
        with backend.database.writing() as session:
            found = lock_task(session, task_id)
            if found is None or not session.scalar(wanted.where(TaskRow.id == task_id)):
                continue  # it moved on before the lock was ours
            queued = _requeue(backend, session, *found, lost=lost)
        backend.announce(queued)


def _requeue(
    backend: Backend, session: Session, plan: PlanRow, task: TaskRow, *, lost: bool
) -> list[TaskRow]:
    if task.status == "running" and lost:
        task.losses += 1
    if task.losses >= backend.settings.max_attempts:
        detail = (
            f"Gave up after {task.losses} attempts: each time, the worker died or fell silent"
            f" in stage {task.stage}. The machine may be short of memory."
        )
        end_plan(session, plan, "failed", Problem.saying(detail))
        return []
    task.resends = task.resends + 1 if task.status == "queued" else 0
    task.status, task.worker, task.lease = "queued", None, None
    doublings = min(task.resends, MOST_DOUBLINGS)
    task.due_at = seconds_from_now(backend.settings.resend_s * 2**doublings)
    return [task]
