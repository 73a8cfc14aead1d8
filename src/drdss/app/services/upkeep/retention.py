"""Removes old plans and scans. Scenarios, incidents and the audit log are never removed."""

import logging
from datetime import timedelta

from sqlalchemy import delete, select

from drdss.app.services.access import audit
from drdss.app.services.backend import Backend
from drdss.app.store.tables import PlanRow, now
from drdss.solver.control.incident import CONTROLLER

log = logging.getLogger(__name__)

# Plans are large, and SQLite has one writer at a time: an event must not wait behind them all.
JOBS_AT_ONCE = 20


def prune(backend: Backend) -> int:
    """Delete the jobs that ended more than `keep_jobs_days` ago, and return how many."""
    days = backend.settings.keep_jobs_days
    if not days:
        return 0
    old = select(PlanRow.id).where(PlanRow.finished_at < now() - timedelta(days=days))
    with backend.database.reading() as session:
        job_ids = session.scalars(old).all()
    for start in range(0, len(job_ids), JOBS_AT_ONCE):
        with backend.database.writing() as session:
            some = PlanRow.id.in_(job_ids[start : start + JOBS_AT_ONCE])
            if gone := session.scalars(delete(PlanRow).where(some).returning(PlanRow.id)).all():
                detail = f"ended more than {days:g} days ago: {', '.join(gone)}"
                audit.record(session, CONTROLLER, "remove_old_jobs", "plans", detail)
    if job_ids:
        log.info("Removed %d jobs that ended more than %g days ago", len(job_ids), days)
    return len(job_ids)
