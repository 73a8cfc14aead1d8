"""Outputs are tried before the work begins, and written whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from drdss.solver.model.errors import InputError


def require_writable(*outputs: str | None, inputs: tuple[str, ...] = ()) -> None:
    """Refuse an output that cannot be written, or that would replace an input or another output."""
    taken = {os.path.realpath(name) for name in inputs if os.path.lexists(name)}
    for name in (name for name in outputs if name is not None):
        if not name:
            raise InputError("an output file needs a name")
        with _writing(name):
            target = Path(os.path.realpath(name))
            if target.is_dir() or name.endswith(os.sep):
                raise InputError("this is a folder; name a file in it", name)
            if _is_stream(name):
                continue
            if str(target) in taken:
                raise InputError("this command already uses that file; choose another", name)
            if target.exists() and not taken.isdisjoint(map(str, target.parents)):
                raise InputError("this command reads that file's folder; choose another", name)
            if not target.parent.is_dir():
                raise InputError("its folder does not exist", name)
            if target.exists() and not os.access(target, os.W_OK):
                raise InputError("the file is read-only", name)
            taken.add(str(target))
            with _draft(target, b""):
                pass


def write_files(contents: Mapping[str, bytes]) -> None:
    """Write each file beside its place, and move them in only once all are whole."""
    with ExitStack() as drafts:
        moves = []
        for name, content in contents.items():
            with _writing(name):
                if _is_stream(name):
                    Path(name).write_bytes(content)
                else:
                    target = Path(os.path.realpath(name))
                    moves.append((name, drafts.enter_context(_draft(target, content)), target))
        for name, draft, target in moves:
            with _writing(name):
                draft.replace(target)


def write_folder(folder: str, contents: Mapping[str, bytes], inputs: tuple[str, ...] = ()) -> None:
    """Fill a new or empty folder, or replace one that holds these very files and no others."""
    root = Path(folder)
    with _writing(folder):
        if not Path(os.path.realpath(folder)).parent.is_dir():
            raise InputError("its folder does not exist", folder)
        if root.exists() and not root.is_dir():
            raise InputError("this is a file; name a folder, or a .zip", folder)
        is_new = not root.exists()
        root.mkdir(exist_ok=True)
        held = [path for path in root.iterdir() if not path.name.startswith(".")]
        if held and {path.name for path in held if not path.is_symlink()} != contents.keys():
            raise InputError("the folder holds other files; name a new or empty one", folder)
    files = {str(root / name): content for name, content in contents.items()}
    try:
        require_writable(*files, inputs=inputs)
        write_files(files)
    except InputError:
        if is_new:
            with suppress(OSError):
                root.rmdir()
        raise


def _is_stream(name: str) -> bool:
    """A device or pipe, such as /dev/null, must be written to and never replaced."""
    return Path(name).exists() and not Path(name).is_file()


@contextmanager
def _draft(target: Path, content: bytes) -> Iterator[Path]:
    draft = target.with_name(f".drdss-{secrets.token_hex(6)}.part")
    try:
        with draft.open("xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        yield draft
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def _writing(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"the file cannot be written: {error.strerror}", name) from None
