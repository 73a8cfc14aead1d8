"""Real planning processes, tended by the test."""

import pytest
from sqlalchemy import URL

from drdss.app.processes import pool as pools
from drdss.app.processes.tending import attempt
from drdss.app.services import sweeper
from drdss.app.store.database import Database
from drdss.solver.examples import load_example
from tests.support.backend import ask, environment_of, job
from tests.support.service import wait_for


@pytest.fixture
def pool(backend, monkeypatch):
    for name, value in environment_of(backend).items():
        monkeypatch.setenv(name, value)
    started = pools.WorkerPool(backend, "keeper", 1)
    yield started
    started.stop()


def long_search(backend, pool):
    plan_id = ask(backend, load_example("blackout-20a"), effort=1000)
    wait_for(lambda: pool.tend() or job(backend, plan_id).progress > 0.4, "the search")
    return plan_id, pool._children[0]


@pytest.mark.parametrize(
    ("limit", "words"),
    [({"max_solve_s": 0.2}, "time limit of 0.2 s"), ({"max_solve_mb": 50}, "limit of 50 MB")],
)
def test_a_solve_past_a_limit_fails_with_the_reason(backend, pool, limit, words):
    plan_id, child = long_search(backend, pool)
    backend.settings = backend.settings.model_copy(update=limit)
    wait_for(lambda: pool.tend() or job(backend, plan_id).finished_at)
    assert job(backend, plan_id).status == "failed"
    assert words in job(backend, plan_id).error.detail
    assert child.process.returncode is not None
    assert child not in pool._children


def test_the_limits_hold_while_the_database_is_away(backend, pool, monkeypatch, tmp_path):
    plan_id, child = long_search(backend, pool)
    pool.tend()
    with monkeypatch.context() as outage:
        nowhere = URL.create("sqlite", database=str(tmp_path / "no/such/folder"))
        outage.setattr(backend, "database", Database(nowhere))
        attempt(pool.tend)
        assert child.process.poll() is None
        backend.settings = backend.settings.model_copy(update={"max_solve_mb": 50})
        attempt(pool.tend)
        assert child.process.poll() is not None
    pool.size = 0
    pool.tend()
    assert sweeper.lease_of(backend, child.name) is None
    assert job(backend, plan_id).finished_at is None  # It is tried again.


def test_a_job_that_kills_its_last_worker_fails_with_the_reason(backend, pool):
    backend.settings = backend.settings.model_copy(update={"max_attempts": 1})
    plan_id, child = long_search(backend, pool)
    assert sweeper.lease_of(backend, child.name)
    child.process.kill()
    wait_for(lambda: pool.tend() or job(backend, plan_id).finished_at)
    assert "the worker died" in job(backend, plan_id).error.detail
