import logging

import pytest
from prometheus_client.parser import text_string_to_metric_families
from sqlalchemy import text

from drdss.app.logs import SafeFormatter
from drdss.app.services import plans, presence
from drdss.app.services.incidents.lifecycle import open_incident
from drdss.app.services.incidents.requests import NewIncident
from drdss.app.store.tables import FORMAT_VERSION, PlanRow
from tests.support.backend import ask, job
from tests.support.service import wait_for
from tests.support.stores import answering_here


@pytest.fixture
def client(backend):
    with answering_here(backend) as client:
        yield client


def scraped(client):
    families = text_string_to_metric_families(client.get("/metrics").raise_for_status().text)
    samples = (sample for family in families for sample in family.samples)
    return {(each.name, *each.labels.values()): each.value for each in samples}


def test_metrics_count_requests_by_template_and_show_what_waits(client, backend):
    plan_id = ask(backend)
    scenario_id = job(backend, plan_id).scenario_id
    incident_id = open_incident(backend, NewIncident(scenario_id=scenario_id))
    presence.beat(backend, "one", "worker")
    for path in (f"plans/{plan_id}", "plans/x", "plans/y", f"incidents/{incident_id}/log", "x/y"):
        client.get(f"/api/v1/{path}")
    client.request("BREW", "/coffee")
    found = scraped(client)
    assert {key[1:]: n for key, n in found.items() if key[0] == "drdss_requests_total"} == {
        ("GET", "/api/v1/plans/{id}", "200"): 1,
        ("GET", "/api/v1/plans/{id}", "404"): 2,
        ("GET", "/api/v1/incidents/{id}/log", "200"): 1,
        ("GET", "other", "404"): 1,
        ("other", "other", str(client.request("BREW", "/coffee").status_code)): 1,
    }
    assert found["drdss_queue_depth", "studies"] == found["drdss_queue_depth", "incidents"] == 1
    assert found["drdss_queue_age_seconds", "studies"] > 0
    assert found["drdss_jobs", "plan", "queued"] == found["drdss_incidents", "open"] == 1
    assert found["drdss_workers",] == found["drdss_database_up",] == found["drdss_broker_up",] == 1
    assert found["drdss_schedulers",] == found["drdss_jobs", "scan", "failed"] == 0
    assert client.get("/metrics", headers={"Authorization": ""}).status_code == 401


def test_readiness_follows_the_workers_and_the_tables(client, backend):
    del client.headers["Authorization"]
    assert client.get("/readyz").raise_for_status().json()["status"] == "degraded"
    for role in ("worker", "scheduler"):
        presence.beat(backend, role, role)
    assert client.get("/readyz").json()["status"] == "ready"
    with backend.database.writing() as session:
        session.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    response = client.get("/readyz")
    assert (response.status_code, response.json()["tables"]) == (503, "other_release")


def test_a_request_keeps_only_a_plain_id(client):
    def answered(given):
        return client.get("/healthz", headers={"X-Request-ID": given}).headers["X-Request-ID"]

    assert answered("proxy-1.a_B") == "proxy-1.a_B"
    made = {answered(given) for given in ("", "a b", "x" * 65, "\x1b[2J")}
    assert len(made) == 4
    assert all(len(each) == 32 and each.isalnum() for each in made)


def test_a_failure_is_logged_with_the_id_that_the_caller_gets(client, caplog, monkeypatch):
    monkeypatch.setattr(plans, "get_plan", lambda *_: 1 / 0)
    monkeypatch.setattr(caplog.handler, "formatter", SafeFormatter((), as_json=True))
    with caplog.at_level(logging.INFO, "drdss"):
        response = client.get("/api/v1/plans/x?code=sesame")
    assert response.status_code == 500
    wait_for(lambda: "ZeroDivisionError" in caplog.text, "the trace, which follows the answer")
    (trace,) = (line for line in caplog.text.splitlines() if "ZeroDivisionError" in line)
    assert response.headers["X-Request-ID"] in trace
    assert "sesame" not in caplog.text


def test_a_document_from_a_newer_release_is_refused_in_words(client, backend):
    plan_id = ask(backend)
    with backend.database.writing() as session:
        session.get(PlanRow, plan_id).format_version = FORMAT_VERSION + 1
    response = client.get(f"/api/v1/plans/{plan_id}")
    assert response.status_code == 409
    assert "newer DRDSS" in response.json()["detail"]
