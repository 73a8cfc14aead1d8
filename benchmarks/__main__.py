"""Runs the benchmarks, prints one table of their figures, and plots them.

Each also runs alone and takes options, as `python -m benchmarks.NAME`. The exit status is 1 if one
of them broke down. A missed target is only reported, since most depend on the machine.
"""

import argparse
import os
import platform
import sys

from benchmarks.figures import RESULTS
from benchmarks.report import print_table, save_plot
from benchmarks.running import find_benchmarks, run_apart


def run(arguments: list[str] | None = None) -> int:
    known = find_benchmarks()
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        description=__doc__,
        epilog="\n".join(f"{name:<14} {about}" for name, about in known.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("names", nargs="*", help="only these; by default, all")
    chosen = parser.parse_args(arguments)
    if unknown := [name for name in chosen.names if name not in known]:
        parser.error(f"no benchmark is called {unknown[0]}; choose from {', '.join(known)}")

    RESULTS.mkdir(parents=True, exist_ok=True)
    outcomes = {}
    for name in dict.fromkeys(chosen.names or known):
        print(f"\n{name}: {known[name]}\n", flush=True)
        (plot := RESULTS / f"{name}.png").unlink(missing_ok=True)
        outcome = outcomes[name] = run_apart(name, RESULTS / f"{name}.json")
        if outcome.figures:
            save_plot(name, outcome.figures, plot)
    print(f"\nPython {platform.python_version()}, {os.cpu_count()} cores, {platform.machine()}\n")
    print_table(outcomes)
    print(f"\nThe figures and their plots are in {os.path.relpath(RESULTS)}.")
    return int(any(outcome.failure for outcome in outcomes.values()))


if __name__ == "__main__":
    sys.exit(run())
