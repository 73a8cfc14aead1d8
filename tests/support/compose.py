"""Runs docker-compose.yml with no Docker: each service's own command, as a process on loopback.

Only addresses are changed. Debian's PostgreSQL and Redis and this checkout stand in for the images.
"""

import os
import re
import secrets
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import ExitStack, contextmanager
from graphlib import TopologicalSorter
from pathlib import Path

import yaml

from tests.support.servers import free_port, postgres_programs
from tests.support.service import PATIENCE_S, wait_for
from tests.support.shared import require

ROOT = Path(__file__).parents[2]
VARIABLE = re.compile(r"\$\{(\w+):([-?])([^}]*)\}")


def example_variables():
    lines = (ROOT / ".env.example").read_text().splitlines()
    return dict(line.split("=", 1) for line in lines if line and not line.startswith("#"))


def filled_variables():
    return {name: value or secrets.token_hex(32) for name, value in example_variables().items()}


def compose_file(variables):
    """With `${NAME:-default}` and `${NAME:?error}` replaced as Compose does."""

    def value(found):
        name, kind, otherwise = found.groups()
        if not variables.get(name) and kind == "?":
            raise LookupError(name)
        return variables.get(name) or otherwise

    return yaml.safe_load(VARIABLE.sub(value, (ROOT / "docker-compose.yml").read_text()))


class Project:
    def __init__(self, folder, variables):
        self.folder, self.variables = folder, variables
        self.services = compose_file(variables)["services"]
        self.ports = {port: str(free_port()) for port in ("5432", "6379", "8000")}
        self.url = f"http://127.0.0.1:{self.ports['8000']}"
        self.processes, self._account = {}, {}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root
            self._account = {"user": "postgres", "group": "postgres", "extra_groups": []}
            shutil.chown(folder, "postgres", "postgres")

    def up(self, stack):
        needs = {name: service.get("depends_on", {}) for name, service in self.services.items()}
        for name in TopologicalSorter(needs).static_order():
            for other, need in needs[name].items():
                if need["condition"] == "service_healthy":
                    self.wait_until_healthy(other)
                else:
                    assert self.processes[other].wait(PATIENCE_S) == 0, self.log(other)
            self._start(name)
            stack.callback(self.stop, name)

    def execute(self, name, command, **options):
        """As `docker compose exec` would."""
        options |= {"capture_output": True, "text": True, "timeout": PATIENCE_S}
        return subprocess.run(list(map(self._local, command)), **self._place(name), **options)

    def is_healthy(self, name):
        kind, *command = self.services[name]["healthcheck"]["test"]
        assert kind == "CMD"
        return self.execute(name, command).returncode == 0

    def wait_until_healthy(self, name):
        wait_for(lambda: self.processes[name].poll() is not None or self.is_healthy(name), name)
        assert self.processes[name].poll() is None, self.log(name)

    def log(self, name):
        """Its standard error."""
        return (self.folder / f"{name}.err").read_text()

    def stop(self, name):
        process = self.processes[name]
        process.send_signal(signal.SIGINT if name == "postgres" else signal.SIGTERM)  # as images do
        try:
            return process.wait(30)
        finally:
            process.kill()

    def _start(self, name):
        command = list(map(self._local, self.services[name]["command"]))
        if name == "postgres":
            self._set_up_postgres()
            command += ["-h", "127.0.0.1", "-p", self.ports["5432"], "-k", ""]
        elif name == "redis":
            command += ["--bind", "127.0.0.1"]
        with (
            (self.folder / f"{name}.out").open("w") as out,
            (self.folder / f"{name}.err").open("w") as err,
        ):
            self.processes[name] = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=out, stderr=err, **self._place(name)
            )

    def _set_up_postgres(self):
        """What the image does on its first start."""
        given, password = self.services["postgres"]["environment"], self.folder / "password"
        password.write_text(given["POSTGRES_PASSWORD"])
        password.chmod(0o644)
        owner = [f"--username={given['POSTGRES_USER']}", f"--pwfile={password}"]
        flags = ["--auth=scram-sha-256", "--encoding=UTF8", "--no-locale", "--no-sync"]
        self.execute("postgres", ["initdb", *owner, *flags], check=True)
        create = f"CREATE DATABASE {given['POSTGRES_DB']}\n"
        self.execute("postgres", ["postgres", "--single", "postgres"], input=create, check=True)

    def _place(self, name):
        service = self.services[name]
        own = {key: self._local(value) for key, value in service["environment"].items()}
        path = os.pathsep.join(map(str, (Path(sys.executable).parent, postgres_programs())))
        env = {"PATH": f"{path}{os.pathsep}{os.environ['PATH']}", "HOME": str(self.folder)}
        env |= {key: value for key, value in os.environ.items() if key.startswith("NUMBA_")}
        env |= (self.variables if "env_file" in service else {}) | own
        if name == "postgres":
            return {"cwd": self.folder, "env": env | {"PGDATA": "data"}} | self._account
        return {"cwd": self.folder, "env": env}

    def _local(self, text):
        text = re.sub(rf"(?<=@)({'|'.join(self.services)})(?=:)|^0\.0\.0\.0$", "127.0.0.1", text)
        return re.sub(rf"\b({'|'.join(self.ports)})\b", lambda port: self.ports[port[0]], text)


@contextmanager
def running_project():
    require(bool(postgres_programs() and shutil.which("redis-server")), "PostgreSQL and Redis")
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="drdss-compose-"))
        project = Project(Path(folder), filled_variables() | {"DRDSS_STUDY_NICENESS": "0"})
        project.up(stack)
        yield project
