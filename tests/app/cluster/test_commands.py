import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from drdss.app.cli import main
from drdss.app.services import presence
from drdss.app.services.backend import opened_backend
from tests.support.servers import free_port, shared_servers
from tests.support.service import PATIENCE_S, Service, wait_for


@pytest.fixture
def drdss(capsys, monkeypatch, tmp_path):
    """Runs a command on an empty PostgreSQL database, and gives its status and its output."""
    for name, value in shared_servers().environment(tmp_path, migrated=False).items():
        monkeypatch.setenv(name, value)
    monkeypatch.setenv("DRDSS_DATA_DIR", str(tmp_path / "unused"))
    monkeypatch.setattr("logging.basicConfig", lambda **_: None)  # pytest's handlers stay

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main(arguments)
        return ended.value.code, "".join(capsys.readouterr())

    yield run
    assert not (tmp_path / "unused").exists()


@pytest.mark.parametrize("command", ["serve --port 0", "worker", "scheduler", "worker --check"])
def test_a_process_on_an_old_schema_says_what_to_do(drdss, command):
    status, said = drdss(*command.split())
    assert (status, "run `drdss migrate`" in said) == (2, True)


def test_migrations_may_run_at_once(drdss):
    command = [sys.executable, "-m", "drdss", "migrate"]
    with ThreadPoolExecutor(2) as pool:
        runs = pool.map(lambda _: subprocess.run(command, timeout=PATIENCE_S), range(2))
    assert [run.returncode for run in runs] == [0, 0]
    assert drdss("worker", "--check")[0] == 1


def test_the_health_check_follows_the_heartbeat(drdss):
    assert drdss("migrate")[0] == 0
    with opened_backend() as backend, presence.attending(backend, "scheduler"):
        wait_for(lambda: presence.present(backend).schedulers)
        assert (drdss("scheduler", "--check")[0], drdss("worker", "--check")[0]) == (0, 1)
    assert drdss("scheduler", "--check")[0] == 1


def test_an_unreachable_database_is_named_without_its_password(drdss, monkeypatch):
    monkeypatch.setenv("DRDSS_DATABASE_URL", f"postgresql://a:hushhush@127.0.0.1:{free_port()}/b")
    status, said = drdss("migrate")
    assert (status, "cannot use the database" in said, "hushhush" in said) == (2, True, False)


def test_an_api_that_starts_before_its_database_answers_503(drdss, tmp_path):
    port, url = free_port(), f"postgresql://a@127.0.0.1:{free_port()}/b"
    env = {"DRDSS_DATABASE_URL": url, "DRDSS_BROKER_URL": os.environ["DRDSS_BROKER_URL"]}
    service = Service(tmp_path, env, cluster=True, port=port, workers=0, schedulers=0)
    try:
        wait_for(lambda: "will be tried again" in service.log)
        headers = {"Authorization": f"Bearer {service.token}"}
        answer = service.api.get(f"http://127.0.0.1:{port}/api/v1/plans", headers=headers)
        assert answer.status_code == 503
    finally:
        assert service.stop() == 0


def test_each_mode_refuses_the_others_ways(drdss, monkeypatch):
    assert "drdss worker" in drdss("serve", "--workers", "2")[1]
    monkeypatch.delenv("DRDSS_DATABASE_URL")
    monkeypatch.delenv("DRDSS_BROKER_URL")
    assert "needs DRDSS_DATABASE_URL" in drdss("worker")[1]
