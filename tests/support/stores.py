"""Either kind of database, whatever the mode under test, and the API on it within this process."""

import socket
from contextlib import closing, contextmanager
from pathlib import Path

import httpx
import pytest
from pydantic import SecretStr
from sqlalchemy import select

from drdss.app.processes.web import answering
from drdss.app.services.backend import Backend, make_data_dir
from drdss.app.services.upkeep.backup import FLEETING
from drdss.app.services.upkeep.restore import restore, verify
from drdss.app.settings import read_settings
from drdss.app.store.tables import Row
from tests.support.servers import shared_servers
from tests.support.service import PATIENCE_S, TOKEN

KINDS = ("sqlite", "postgresql")
RELEASES = Path(__file__).parents[1] / "app/store/releases"


def environment(kind, folder):
    """The settings for a database that has no tables yet."""
    cluster = shared_servers().environment(folder, migrated=False) if kind != "sqlite" else {}
    return {"DRDSS_DATA_DIR": str(folder)} | cluster


def store(kind, folder):
    with pytest.MonkeyPatch.context() as patch:
        for name, value in environment(kind, folder).items():
            patch.setenv(name, value)
        settings = read_settings()
    make_data_dir(settings)
    return closing(Backend(settings))


def restore_from(backend, file):
    with file.open("rb") as raw:
        return restore(backend, raw, verify(raw), "a test")


def contents(backend):
    """Every row that a backup should hold, by table and id."""
    tables = (table for table in Row.metadata.sorted_tables if table.name not in FLEETING)
    with backend.database.reading() as session:
        return {
            t.name: {row.id: row._asdict() for row in session.execute(select(t))} for t in tables
        }


@contextmanager
def answering_here(backend):
    """An administrator's client. There is no worker and no scheduler."""
    backend.settings = backend.settings.model_copy(update={"admin_token": SecretStr(TOKEN)})
    with socket.create_server(("127.0.0.1", 0)) as listener, answering(backend, listener):
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        headers = {"Authorization": f"Bearer {TOKEN}"}
        with httpx.Client(
            base_url=url, headers=headers, timeout=PATIENCE_S, trust_env=False
        ) as api:
            yield api
