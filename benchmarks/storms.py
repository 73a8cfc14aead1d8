"""Time and memory at storm scale: first and final plans, one fault, re-plans and ten copies.

It takes some minutes, most of them in the part `copies` and the referee's replay of its plan.
"""

import argparse
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks import storm_timings as timings
from benchmarks.figures import Figure
from benchmarks.storm_cases import storm_file
from benchmarks.storm_timings import Took, apart

PARTS = ("plans", "copies", "start-up", "one-fault", "re-plan")
COPIES, MOST_GROWTH = 10, 15
SAMPLES = 7
_ROW = "{:<52}{:>8.2f} s{:>8.2f} s of CPU  {}"


def _time(name: str, took: Took, at_most: float | None, referee_s: float | None = None) -> Figure:
    beside = f"the referee's replay: {referee_s:.2f} s" if referee_s else ""
    print(_ROW.format(name, took.wall_s, took.cpu_s, beside), flush=True)
    baseline_is = "referee's replay" if referee_s else ""
    return Figure(
        name, took.wall_s, "s", baseline=referee_s, baseline_is=baseline_is, at_most=at_most
    )


def _spread(name: str, samples: Iterable[Took], at_most: float) -> Iterator[Figure]:
    wall_s, cpu_s = zip(*((took.wall_s, took.cpu_s) for took in samples), strict=True)
    yield _time(f"{name}, median", Took(median(wall_s), median(cpu_s)), at_most)
    yield _time(f"{name}, slowest of {len(wall_s)}", Took(max(wall_s), max(cpu_s)), at_most)


def _size(name: str, value: float, unit: str, at_most: float) -> Figure:
    print(f"{name:<52}{value:>8.1f} {unit}", flush=True)
    return Figure(name, value, unit, at_most=at_most)


def _plan(name: str, file: Path, made: timings.Planned, at_most: float | None) -> Figure:
    figure = _time(name, made.took, at_most, apart(timings.referee_s, file, made.plan))
    summary = made.plan.summary
    bound = "" if summary.lower_bound is None else f", lower bound {summary.lower_bound:,.0f}"
    steps = f"{len(made.plan.operations)} steps"
    print(f"    {steps}, cost {summary.outage_cost:,.0f}{bound}, {made.peak_mib:.0f} MiB")
    return figure


def _whole_plans(parts: Sequence[str], storm: Path) -> Iterator[Figure]:
    one = apart(timings.plan_file, storm)
    yield _plan("storm-10k, final plan", storm, one, 10)
    yield _size("storm-10k, peak memory", one.peak_mib, "MiB", 1024)
    if "plans" in parts:
        yield _plan("storm-10k, first valid plan", storm, apart(timings.plan_file, storm, True), 3)
        small = storm_file("storm-2k")
        yield _plan("storm-2k, final plan", small, apart(timings.plan_file, small), 3)
    if "copies" in parts:
        with TemporaryDirectory() as folder:
            apart(timings.write_copies, storm, COPIES, file := Path(folder) / "copies.json")
            many = apart(timings.plan_file, file)
            yield _plan("ten copies, final plan", file, many, None)
        growth = many.took.wall_s / one.took.wall_s
        yield _size("ten copies, time over one's", growth, "times", MOST_GROWTH)
        yield _size(
            "ten copies, memory over one's", many.peak_mib / one.peak_mib, "times", MOST_GROWTH
        )


def main(arguments: Sequence[str] | None = None) -> list[Figure]:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.storms", description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parts, storm = parser.parse_args(arguments).parts, storm_file("storm-10k")
    figures = list(_whole_plans(parts, storm)) if {"plans", "copies"} & {*parts} else []
    if "start-up" in parts:
        starts = sorted((timings.start_up(storm) for _ in range(3)), key=lambda took: took.wall_s)
        figures.append(_time("the command's start-up on storm-10k", starts[1], 2))
    if "one-fault" in parts:
        for name, known in (("new to the worker", False), ("known to the worker", True)):
            faults = timings.single_faults(storm, SAMPLES, known)
            figures += _spread(f"one fault, network {name}", faults, 0.5)
    if "re-plan" in parts:
        quick, searched = zip(*timings.failed_closes(storm, SAMPLES), strict=True)
        figures += _spread("re-plan after a failed close", quick, 2)
        figures += _spread("the same with no ready alternative", searched, 2)
    return figures


if __name__ == "__main__":
    main()
