import os
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import psutil
import pytest

from drdss.solver.planning import processes
from drdss.solver.planning.processes import shared_out

# No guard for `__main__`: a helper must not run its caller's script again.
SCRIPT = f"""
import os, signal, sys
from functools import partial
from pathlib import Path
from drdss.solver.planning import processes
from {__name__} import endless_in_a_helper
signal.signal(signal.SIGINT, getattr(signal, sys.argv[2]))
processes.START_S = 0
work = partial(endless_in_a_helper, os.getpid(), Path(sys.argv[1]))
list(processes.shared_out(work, range(10_000), 2))
"""


def endless_in_a_helper(parent, mark, piece):
    if os.getpid() != parent:
        mark.touch()
    time.sleep(0.01 if os.getpid() == parent else 60)


def failing_in_a_helper(parent, mark, piece):
    if os.getpid() != parent:
        mark.touch()
        raise MemoryError
    if piece == 2:
        until(mark.exists)
    time.sleep(0.001)
    return piece


def until(condition):
    deadline = time.monotonic() + 50
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_the_piece_of_a_helper_that_dies_is_done_by_the_parent(tmp_path, monkeypatch):
    monkeypatch.setattr(processes, "START_S", 0)
    before = psutil.Process().children()
    work = partial(failing_in_a_helper, os.getpid(), tmp_path / "mark")
    assert sorted(shared_out(work, range(6), 2)) == list(range(6))
    assert psutil.Process().children() == before


@pytest.mark.parametrize("handler", ["SIG_DFL", "default_int_handler"])
def test_ctrl_c_leaves_no_helper_even_in_the_middle_of_a_piece(tmp_path, handler):
    """The command line dies at once; a script gets its KeyboardInterrupt."""
    script, mark = tmp_path / "script.py", tmp_path / "mark"
    script.write_text(SCRIPT)
    env = os.environ | {"PYTHONPATH": os.pathsep.join([str(Path.cwd()), *sys.path])}
    with subprocess.Popen([sys.executable, script, mark, handler], env=env) as parent:
        try:
            until(mark.exists)
            (helper,) = psutil.Process(parent.pid).children()
        finally:
            parent.send_signal(signal.SIGINT)
    until(lambda: has_ended(helper))
    assert parent.returncode == -signal.SIGINT
