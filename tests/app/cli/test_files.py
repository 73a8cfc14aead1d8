import os
import stat
import threading

import pytest

from drdss.solver.formats.saving import require_writable, write_files
from drdss.solver.model.errors import InputError


def test_no_file_is_replaced_unless_all_can_be_written(tmp_path):
    kept = tmp_path / "plan.json"
    kept.write_bytes(b"old")
    with pytest.raises(InputError, match=r"plan\.png: the file cannot be written"):
        write_files({str(kept): b"new", str(tmp_path / "gone" / "plan.png"): b"new"})
    assert [(file, file.read_bytes()) for file in tmp_path.iterdir()] == [(kept, b"old")]


def test_a_replaced_file_keeps_its_permissions_and_its_links(tmp_path):
    real, link = tmp_path / "real.json", tmp_path / "link.json"
    real.touch(0o600)
    link.symlink_to(real)
    write_files({str(link): b"new"})
    assert link.is_symlink()
    assert (real.read_bytes(), stat.S_IMODE(real.stat().st_mode)) == (b"new", 0o600)


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    pipe, heard = tmp_path / "pipe", []
    os.mkfifo(pipe)
    reader = threading.Thread(target=lambda: heard.append(pipe.read_bytes()), daemon=True)
    reader.start()
    require_writable(str(pipe))
    write_files({str(pipe): b"plan"})
    reader.join(30)
    assert (heard, pipe.is_fifo()) == ([b"plan"], True)
