"""The real service, with real workers, in a process of its own.

    with running_service(tmp_path) as service:
        service.link                                  # the printed link, for a browser
        scenario_id = service.add(case)               # or service.api.post("scenarios", ...)
        job = service.plan(scenario_id, faults=["a-b"])

The `service` fixture is one such service, shared by the whole test run. With
DRDSS_TEST_MODE=cluster, each is an API, a scheduler and workers on PostgreSQL and Redis.
"""

import os
import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import parse_qs

import httpx
import pytest

from tests.support.servers import IS_CLUSTER, kill_with_children, shared_servers

PATIENCE_S = 300  # workers may have to compile the search first, on a busy machine
TOKEN = "token-of-the-tests"
LINK = re.compile(r"^  (http://[^/\s]+)/(?:#(\S+))?\n", re.MULTILINE)


def wait_for(condition, what="a condition"):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return value


class Program:
    """A Python process that can be killed and started again, with its output in a file."""

    def __init__(self, arguments, env, log_file):
        ambient = {key: value for key, value in os.environ.items() if not key.startswith("DRDSS_")}
        self.arguments, self.env, self.log_file = arguments, ambient | env, log_file
        log_file.write_text("")
        self.start()

    def start(self):
        with self.log_file.open("a") as log:
            self.process = subprocess.Popen(
                [sys.executable, *self.arguments],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=self.env,
            )

    @property
    def log(self):
        return self.log_file.read_text()

    def kill(self):
        kill_with_children(self.process)

    def stop(self, how=signal.SIGTERM):
        """Signal it and return its exit status."""
        self.process.send_signal(how)
        try:
            return self.process.wait(30)
        finally:
            self.process.kill()


class Service(Program):
    """A started `serve`. Its data and its log belong to `folder`, and outlive it.

    `env` is its whole environment, with which a command reaches the same data. In a cluster
    `process` is the API, beside `workers` and `schedulers`.
    """

    def __init__(self, folder, env=None, *, cluster=IS_CLUSTER, schedulers=1, **arguments):
        self.data_dir, self.example_plan_id = Path(folder, "data"), None
        given = {"DRDSS_ADMIN_TOKEN": TOKEN, "DRDSS_DATA_DIR": str(self.data_dir)} | (env or {})
        if "PYTEST_VERSION" in os.environ:  # or other tests would starve its workers
            given = {"DRDSS_STUDY_NICENESS": "0"} | given
        arguments = {"port": 0, "workers": 1} | arguments
        self.workers, self.schedulers = [], []
        if cluster:
            if "DRDSS_DATABASE_URL" not in given:
                given = shared_servers().environment(folder) | given
            self.workers = _started("worker", arguments.pop("workers"), given, folder)
            self.schedulers = _started("scheduler", schedulers, given, folder)
        program = f"from drdss.app.serve import serve; serve(**{arguments})"
        super().__init__(["-c", program], given, Path(folder, "service.log"))
        self.token = given["DRDSS_ADMIN_TOKEN"]
        self.api = httpx.Client(timeout=PATIENCE_S, trust_env=False)

    def connect(self):
        wait_for(lambda: LINK.search(self.log) or self.process.poll() is not None, "the link")
        found = LINK.search(self.log)
        assert found, self.log
        self.link, self.url, fragment = found[0].strip(), found[1], parse_qs(found[2] or "")
        (self.example_plan_id,) = fragment.get("plan", [None])
        self.api.base_url = f"{self.url}/api/v1/"
        self.api.headers["Authorization"] = f"Bearer {self.token}"

    @property
    def log(self):
        return "".join(each.log for each in (*self.workers, *self.schedulers)) + super().log

    def add(self, case):
        """Store a case and return the scenario's id."""
        response = self.api.post("scenarios", content=case.to_json())
        assert response.status_code == 201, response.text
        return response.json()["id"]

    def ask(self, scenario_id, **options):
        """Ask for a plan and return its id."""
        response = self.api.post(f"scenarios/{scenario_id}/plans", json=options)
        assert response.status_code == 202, response.text
        return response.json()["id"]

    def job(self, plan_id):
        return self.api.get(f"plans/{plan_id}").raise_for_status().json()

    def finished(self, plan_id):
        """The job, once it is done, failed or cancelled."""
        wait_for(lambda: self.job(plan_id)["finished_at"], "the plan")
        return self.job(plan_id)

    def plan(self, scenario_id, **options):
        return self.finished(self.ask(scenario_id, **options))

    def stop(self, how=signal.SIGTERM):
        """Signal it and return its exit status."""
        self.api.close()
        others = [*self.workers, *self.schedulers]
        for other in others:
            other.process.send_signal(how)
        try:
            return super().stop(how)
        finally:
            for other in others:
                other.stop(how)


def _started(role, count, env, folder):
    return [
        Program(["-m", "drdss", role], env, Path(folder, f"{role}{number}.log"))
        for number in range(count)
    ]


@contextmanager
def running_service(folder, env=None, **arguments):
    """`env` adds settings such as DRDSS_ADMIN_TOKEN; `arguments` go to `serve`."""
    started = Service(folder, env, **arguments)
    try:
        started.connect()
        yield started
    finally:
        started.stop()


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    with running_service(tmp_path_factory.mktemp("service"), workers=2) as started:
        yield started
