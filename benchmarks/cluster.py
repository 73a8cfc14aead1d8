"""A cluster for a benchmark, on a PostgreSQL and a Redis of its own."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from benchmarks.figures import MissingError
from tests.support.ordeal import own_cluster
from tests.support.servers import postgres_programs
from tests.support.service import Service


@contextmanager
def cluster(settings: dict[str, str] | None = None, **processes: int) -> Iterator[Service]:
    if not (postgres_programs() and shutil.which("redis-server")):
        raise MissingError("it needs PostgreSQL and Redis installed")
    with tempfile.TemporaryDirectory() as folder, own_cluster(folder, settings, **processes) as one:
        yield one
