"""What takes long to import is imported only by the commands that use it."""

import subprocess
import sys

import pytest

SERVICE = {"alembic", "celery", "fastapi", "httpx", "kombu", "redis", "sqlalchemy", "uvicorn"}
SELDOM = {"highspy", "matplotlib", "networkx", "pandas", "pyomo", "scipy.optimize", *SERVICE}
COMMAND = """
import atexit, sys
atexit.register(lambda: print(*sys.modules, file=sys.stderr))
from drdss.app.cli import main
main(sys.argv[1:])
"""


@pytest.mark.parametrize(
    ("arguments", "needed", "needless"),
    [
        ("--help", "typer", {"numpy", "pydantic"}),
        ("flow town", "numpy", {"numba", "power_grid_model"}),
        ("plan town --fault B4-B5 --effort 0.1 --json", "numba", set()),
    ],
)
def test_a_command_imports_only_what_it_uses(arguments, needed, needless):
    command = [sys.executable, "-c", COMMAND, *arguments.split()]
    loaded = set(subprocess.run(command, capture_output=True, text=True, check=True).stderr.split())
    assert needed in loaded
    assert not loaded & (SELDOM | needless)
