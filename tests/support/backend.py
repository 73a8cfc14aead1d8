"""A real database and broker with no workers, for tests that play the workers themselves."""

import os
from contextlib import closing
from datetime import timedelta
from queue import Empty

import pytest
from sqlalchemy import update

from drdss.app.broker.client import QUEUE
from drdss.app.services.backend import Backend
from drdss.app.services.plans import get_plan, request_plan
from drdss.app.services.scenarios import create_scenario
from drdss.app.settings import ServiceSettings
from drdss.app.store.migrate import migrate
from drdss.app.store.tables import TaskRow, now
from tests.support.networks import network
from tests.support.servers import IS_CLUSTER, shared_servers


def two_feeders():
    """A fault on a-b leaves c to be fed through the tie from T."""
    return network("S-a a-b b-c c/d T-d", {"a": 1, "c": 2, "d": 1}, {"S": 10, "T": 10})


def empty_backend(folder, **chosen):
    """In the mode under test, on a database that has no tables yet."""
    if IS_CLUSTER:
        env = shared_servers().environment(folder, migrated=False)
        chosen |= {"DRDSS_DATABASE_URL": env["DRDSS_DATABASE_URL"]}
        chosen |= {"broker_url": env["DRDSS_BROKER_URL"], "secret_key": env["DRDSS_SECRET_KEY"]}
    settings = ServiceSettings(data_dir=folder, **chosen)
    settings.broker_dir.mkdir(parents=True, exist_ok=True)
    return closing(Backend(settings))


@pytest.fixture
def backend(tmp_path):
    with empty_backend(tmp_path, resend_s=1000) as opened:
        migrate(opened.database)
        yield opened


def environment_of(backend):
    """With which another process reaches the same database and broker."""
    folder = backend.settings.data_dir
    servers = shared_servers().environment(folder) if backend.settings.is_cluster else {}
    return os.environ | servers | {"DRDSS_DATA_DIR": str(folder)}


def ask(backend, case=None, **options):
    """Store a case, ask for a plan and return the plan's id."""
    scenario = create_scenario(backend, case or two_feeders())
    return request_plan(backend, scenario.id, options).id


def job(backend, plan_id):
    return get_plan(backend, plan_id).record


def take_messages(backend):
    """Empty the broker, and return the stage and task id of each message."""
    taken = []
    with backend.celery.connection_for_read() as connection, connection.SimpleQueue(QUEUE) as queue:
        while True:
            try:
                message = queue.get_nowait()
            except Empty:
                return taken
            message.ack()
            taken.append((message.headers["task"].rpartition(".")[2], *message.payload[0]))


def let_deadlines_pass(backend):
    with backend.database.writing() as session:
        session.execute(update(TaskRow).values(due_at=now() - timedelta(seconds=1)))
