"""Takes up work that was lost with a message, a worker or a whole run of the service."""

import logging
from contextlib import suppress

from sqlalchemy import ColumnElement, bindparam, select, union_all
from sqlalchemy.orm import Session

from drdss.app.broker.client import INCIDENT_QUEUE, QUEUE
from drdss.app.services import presence
from drdss.app.services.backend import Backend
from drdss.app.services.incidents import replans
from drdss.app.services.records import Problem
from drdss.app.services.tasks import LeaseLostError, end_plan, lock_task, seconds_from_now
from drdss.app.store.incident_tables import ReplanRow
from drdss.app.store.tables import PlanRow, ProcessRow, TaskRow, now

log = logging.getLogger(__name__)

# A queued task may only be waiting its turn, so it never fails; its messages get ever rarer.
MOST_DOUBLINGS = 12

_LEASES = union_all(
    *(
        select(table.lease).where(table.status == "running", table.worker == bindparam("worker"))
        for table in (TaskRow, ReplanRow)
    )
)


def sweep(backend: Backend) -> None:
    """Send again the tasks whose lease has run out, and those that have long been queued."""
    _take_up(backend, TaskRow.due_at <= now())
    replans.take_up(backend, ReplanRow.status == "running", ReplanRow.due_at <= now())


def resend_stranded(backend: Backend, seen_before: set[str]) -> set[str]:
    """Send again what is queued although the broker holds no message, if it was so before.

    This finds at once what a broker lost or never got. It returns the next call's `seen_before`.
    """
    queued_task = TaskRow.status == "queued"
    queued_replan = (ReplanRow.status == "queued") & (ReplanRow.sends > 0)
    with backend.database.reading() as session:
        tasks = set(session.scalars(select(TaskRow.id).where(queued_task)))
        wishes = set(session.scalars(select(ReplanRow.id).where(queued_replan)))
    tasks = tasks if tasks and backend.broker.waiting(QUEUE) == 0 else set()
    wishes = wishes if wishes and backend.broker.waiting(INCIDENT_QUEUE) == 0 else set()
    if wishes & seen_before:
        replans.take_up(backend, queued_replan)
    if tasks & seen_before:
        _take_up(backend, queued_task)
    return (tasks | wishes) - seen_before


def take_back_from_the_dead(backend: Backend) -> None:
    """Send again what was held under a worker whose heartbeat has stopped."""
    holders = union_all(
        *(select(table.worker).where(table.status == "running") for table in (TaskRow, ReplanRow))
    )
    with backend.database.reading() as session:
        children = set(filter(None, session.scalars(holders)))
        alive = set(session.scalars(select(ProcessRow.id).where(presence.is_alive(backend))))
    for child in children:
        if presence.keeper_of(child) not in alive:
            log.warning("Worker %s has fallen silent; its work goes to another.", child)
            take_back(backend, child)


def lease_of(backend: Backend, worker: str) -> str | None:
    """The lease under which a planning process is at work, if it is."""
    return next((lease for (lease,) in backend.database.rows(_LEASES, worker=worker)), None)


def fail_held(backend: Backend, lease: str, why: str) -> bool:
    """End a job or a re-plan with the reason. False if the lease has ended meanwhile."""
    with backend.database.writing() as session:
        task_id = session.scalar(select(TaskRow.id).where(TaskRow.lease == lease))
        if task_id and (found := lock_task(session, task_id)) and found[1].lease == lease:
            end_plan(session, found[0], "failed", Problem.saying(why))
            return True
        incident_id = session.scalar(select(ReplanRow.incident_id).where(ReplanRow.lease == lease))
    if incident_id:
        with suppress(LeaseLostError):
            replans.fail(backend, incident_id, lease, why)
            return True
    return False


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
