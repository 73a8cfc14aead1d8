"""Finds the benchmarks, and runs each in a new process, so that none warms or burdens the next."""

import ast
import subprocess
import sys
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from pydantic import ConfigDict, TypeAdapter, with_config

from benchmarks.figures import Figure, MissingError

FOLDER = Path(__file__).parent


@with_config(ConfigDict(ser_json_inf_nan="strings"))
@dataclass(frozen=True)
class Outcome:
    """A benchmark's figures, or why there are none."""

    figures: tuple[Figure, ...] = ()
    missing: str = ""
    failure: str = ""


_STORED = TypeAdapter(Outcome)


def find_benchmarks() -> dict[str, str]:
    """The modules that have a `main(arguments)`, each with the first line of its docstring."""
    found = {}
    for file in sorted(FOLDER.glob("*.py")):
        module = ast.parse(file.read_text("utf-8"))
        functions = (node for node in module.body if isinstance(node, ast.FunctionDef))
        if any(function.name == "main" and function.args.args for function in functions):
            found[file.stem] = (ast.get_docstring(module) or "").partition("\n")[0]
    return found


def run_apart(name: str, file: Path) -> Outcome:
    """What the benchmark prints is passed on. Its outcome is also left in `file`."""
    file.unlink(missing_ok=True)
    command = [sys.executable, "-m", __name__, name, str(file.resolve())]
    if status := subprocess.run(command, cwd=FOLDER.parent, check=False).returncode:
        return Outcome(failure=f"it ended with status {status}")
    return _STORED.validate_json(file.read_bytes())


def _run_here(name: str) -> Outcome:
    try:
        figures = import_module(f"benchmarks.{name}").main([])
    except MissingError as error:
        return Outcome(missing=str(error))
    return Outcome(tuple(figures)) if figures else Outcome(failure="it gave no figures")


if __name__ == "__main__":
    Path(sys.argv[2]).write_bytes(_STORED.dump_json(_run_here(sys.argv[1]), indent=2))
