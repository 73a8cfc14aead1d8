from datetime import timedelta

from sqlalchemy import func, select, update

from drdss.app.services.incidents.lifecycle import close_incident, open_incident
from drdss.app.services.incidents.requests import NewIncident, Signed
from drdss.app.services.plans import cancel_plan
from drdss.app.services.upkeep import retention
from drdss.app.store.access_tables import AuditRow
from drdss.app.store.tables import PlanRow, Row, now
from tests.support.backend import ask, job


def aged(backend, days):
    plan_id = ask(backend)
    cancel_plan(backend, plan_id)
    with backend.database.writing() as session:
        session.get(PlanRow, plan_id).finished_at = now() - timedelta(days=days)
    return plan_id


def counts(backend):
    with backend.database.reading() as session:
        tables = Row.metadata.tables.items()
        return {name: session.scalar(select(func.count()).select_from(t)) for name, t in tables}


def test_only_jobs_that_ended_long_ago_are_removed(backend, monkeypatch):
    monkeypatch.setattr(retention, "JOBS_AT_ONCE", 2)
    old = [aged(backend, days) for days in (91, 200, 4000)]
    kept = {aged(backend, 89), ask(backend)}
    incident_id = open_incident(backend, NewIncident(scenario_id=job(backend, old[0]).scenario_id))
    close_incident(backend, incident_id, Signed())
    with backend.database.writing() as session:
        for table in (table for table in Row.metadata.sorted_tables if "created_at" in table.c):
            session.execute(update(table).values(created_at=now() - timedelta(days=5000)))
    before = counts(backend)
    assert retention.prune(backend) == 3
    assert counts(backend) == before | {"plans": 2, AuditRow.__tablename__: 2}
    with backend.database.reading() as session:
        audited = " ".join(session.scalars(select(AuditRow.detail)))
        assert {plan_id for plan_id in (*old, *kept) if plan_id in audited} == set(old)
        assert set(session.scalars(select(PlanRow.id))) == kept


def test_zero_days_keeps_jobs_for_ever(backend):
    backend.settings = backend.settings.model_copy(update={"keep_jobs_days": 0})
    plan_id = aged(backend, 4000)
    assert retention.prune(backend) == 0
    assert job(backend, plan_id).status == "cancelled"
