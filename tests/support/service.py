"""The real service, with real workers, in a process of its own.

    with running_service(tmp_path) as service:
        service.link                                  # the sign-in link, for a browser
        scenario_id = service.add(case)               # or service.api.post("scenarios", ...)
        job = service.plan(scenario_id, faults=["a-b"])

The `service` fixture is one such service, shared by the whole test run.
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

PATIENCE_S = 300  # workers may have to compile the search first, on a busy machine
LINK = re.compile(r"(http://\S+?)/#(\S+)\n")


def wait_for(condition, what="a condition"):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return value


class Service:
    """A started `serve`. Its data and its log are in `folder`, and outlive it."""

    def __init__(self, folder, env=None, **arguments):
        self.data_dir, self.log_file = Path(folder, "data"), Path(folder, "service.log")
        arguments = {"port": 0, "workers": 1, "data_dir": str(self.data_dir)} | arguments
        ambient = {key: value for key, value in os.environ.items() if not key.startswith("DRDSS_")}
        with self.log_file.open("w") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-c", f"from drdss.app.serve import serve; serve(**{arguments})"],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=ambient | (env or {}),
            )
        self.api = httpx.Client(timeout=PATIENCE_S, trust_env=False)

    def connect(self):
        wait_for(lambda: LINK.search(self.log) or self.process.poll() is not None, "the link")
        found = LINK.search(self.log)
        assert found, self.log
        self.link, self.url, fragment = found[0].strip(), found[1], parse_qs(found[2])
        (self.token,), (self.example_plan_id,) = fragment["token"], fragment.get("plan", [None])
        self.api.base_url = f"{self.url}/api/v1/"
        self.api.headers["Authorization"] = f"Bearer {self.token}"

    @property
    def log(self):
        return self.log_file.read_text()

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
        self.process.send_signal(how)
        try:
            return self.process.wait(30)
        finally:
            self.process.kill()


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
