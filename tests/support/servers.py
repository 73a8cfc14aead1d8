"""PostgreSQL and Redis of the tests' own, in a temporary folder and on loopback.

With DRDSS_TEST_MODE=cluster, the `backend` and `service` fixtures run on them.
"""

import atexit
import os
import secrets
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import closing, suppress
from functools import cache
from pathlib import Path

import psutil
import psycopg
import pytest
import redis
from sqlalchemy import make_url

from drdss.app.settings.jobs import POSTGRESQL
from drdss.app.store.database import Database
from drdss.app.store.migrate import migrate
from tests.support.shared import require

IS_CLUSTER = os.environ.get("DRDSS_TEST_MODE") == "cluster"
START_WITHIN_S = 120
# So that a test run that is itself killed leaves no server behind.
TIED_TO_THIS_PROCESS = ["setpriv", "--pdeathsig", "INT"] if shutil.which("setpriv") else []
embedded_only = pytest.mark.mode("embedded")
cluster_only = pytest.mark.mode("cluster")


def free_port():
    """From below the range that clients draw on, so that it stays free during a restart."""
    while True:
        with suppress(OSError), socket.create_server(("127.0.0.1", _any_port())) as probe:
            return probe.getsockname()[1]


def _any_port():
    return 15_000 + secrets.randbelow(17_000)


class Server:
    """A process that can be killed and started again on the same port."""

    stop_signal = signal.SIGTERM

    def __init__(self, folder):
        self.folder, self.port, self.process, self.account = folder, free_port(), None, {}

    def start(self):
        deadline, log_file = time.monotonic() + START_WITHIN_S, self.folder / f"{self.port}.log"
        while not (self.process and self.answers()):
            assert time.monotonic() < deadline, log_file.read_text()[-2000:]
            if self.process is None or self.process.poll() is not None:
                command = [*TIED_TO_THIS_PROCESS, *self.command()]
                with log_file.open("a") as log:
                    self.process = subprocess.Popen(
                        command, cwd=self.folder, stdout=log, stderr=log, **self.account
                    )
            time.sleep(0.05)

    def kill(self):
        kill_with_children(self.process)
        self.process = None

    def stop(self):
        if self.process:
            self.process.send_signal(self.stop_signal)
            self.process.wait()
            self.process = None


class Postgres(Server):
    stop_signal = signal.SIGQUIT

    def __init__(self, folder):
        super().__init__(folder)
        self.programs = postgres_programs()
        if os.geteuid() == 0:  # it refuses to run as root
            self.account = {"user": "postgres", "group": "postgres", "extra_groups": []}
            shutil.chown(folder, "postgres", "postgres")
        flags = ["--auth=trust", "--username=drdss", "--encoding=UTF8", "--no-locale", "--no-sync"]
        initdb = [self.programs / "initdb", "data", *flags]
        subprocess.run(initdb, cwd=folder, check=True, capture_output=True, **self.account)

    def command(self):
        place = ["-h", "127.0.0.1", "-p", str(self.port), "-k", ""]
        return [self.programs / "postgres", "-D", "data", *place]

    def url(self, database="postgres"):
        return f"postgresql://drdss@127.0.0.1:{self.port}/{database}"

    def run(self, statement):
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(statement)

    def answers(self):
        with suppress(psycopg.OperationalError):
            self.run("SELECT 1")
            return True
        return False


class Redis(Server):
    """It keeps nothing, and so comes back empty."""

    def command(self):
        place = ["--bind", "127.0.0.1", "--port", str(self.port)]
        return ["redis-server", *place, "--save", "", "--databases", "2000"]

    def url(self, number=0):
        return f"redis://127.0.0.1:{self.port}/{number}"

    def answers(self):
        with suppress(redis.RedisError), redis.Redis.from_url(self.url()) as client:
            return client.ping()
        return False


class Servers:
    """Both, running. `close` ends them and removes their folder."""

    def __init__(self):
        require(bool(postgres_programs()), "PostgreSQL")
        require(bool(shutil.which("redis-server")), "Redis")
        self.folder, self._numbers = Path(tempfile.mkdtemp(prefix="drdss-servers-")), {}
        self.postgres, self.redis = Postgres(self.folder), Redis(self.folder)
        self._secret_key = secrets.token_urlsafe(32)
        atexit.register(self.close)
        self.postgres.start()
        self.redis.start()

    def environment(self, name, *, migrated=True):
        """The settings of a cluster. Each name has a database and a broker of its own."""
        is_new = str(name) not in self._numbers
        number = self._numbers.setdefault(str(name), len(self._numbers))
        url = self.postgres.url(f"drdss{number}")
        if is_new:
            self.postgres.run(f"CREATE DATABASE drdss{number}")
        if is_new and migrated:
            with closing(Database(make_url(url).set(drivername=POSTGRESQL))) as database:
                migrate(database)
        return {
            "DRDSS_DATABASE_URL": url,
            "DRDSS_BROKER_URL": self.redis.url(number),
            "DRDSS_SECRET_KEY": self._secret_key,
        }

    def close(self):
        self.postgres.stop()
        self.redis.stop()
        shutil.rmtree(self.folder, ignore_errors=True)


@cache
def shared_servers():
    """Started on first use, for all tests that do not kill them."""
    return Servers()


def postgres_programs():
    """Debian keeps them off the PATH."""
    found = shutil.which("initdb") or max(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=""
    )
    return Path(found).resolve().parent if found else None


def kill_with_children(process):
    """SIGKILL a process that the caller started, and its children, as a power cut would."""
    if process.poll() is not None:
        return
    process.send_signal(signal.SIGSTOP)  # so that it starts no other meanwhile
    for child in psutil.Process(process.pid).children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            child.kill()
    process.kill()
    process.wait()
