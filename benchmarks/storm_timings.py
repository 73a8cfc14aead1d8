"""The timed runs of `benchmarks.storms`. Each begins with a case of which nothing is remembered."""

import multiprocessing
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

import drdss
from benchmarks.storm_cases import fault_sites, healthy, joined_copies, referee_verdict
from drdss.solver.control.controller import decide
from drdss.solver.control.incident import Incident
from drdss.solver.control.log import fold
from drdss.solver.control.replanning import recommend
from drdss.solver.control.simulation import simulate
from drdss.solver.grid.cache import forget_arrays
from drdss.solver.model.collector import seldom_collected
from drdss.solver.model.events import Done, Failed
from drdss.solver.model.incident import IncidentState
from drdss.solver.model.options import PlanOptions
from drdss.solver.model.validation import validate_case
from drdss.solver.planning import stages

Result = TypeVar("Result")

FAILURES_UNTIL_MIN = 4
_START_UP = """
import sys
from drdss.app.cli import main
from drdss.solver.planning import stages

def first_use(case, options, progress):
    stages.plan = plan
    stages.warm_up()
    sys.exit(0)

plan, stages.plan = stages.plan, first_use
main(["plan", sys.argv[1], "--json"])
"""


@dataclass(frozen=True)
class Took:
    wall_s: float
    cpu_s: float


@dataclass(frozen=True)
class Planned:
    took: Took
    peak_mib: float
    plan: drdss.Plan


def timed(work: Callable[..., Result], *arguments: object) -> tuple[Result, Took]:
    """As a worker runs a task."""
    forget_arrays()
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    with seldom_collected():
        result = work(*arguments)
    return result, Took(time.perf_counter() - wall_s, time.process_time() - cpu_s)


def apart(work: Callable[..., Result], *arguments: object) -> Result:
    """In a new process. Its peak memory begins at this one's, so call it while this is small."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def write_copies(source: Path, copies: int, target: Path) -> None:
    target.write_text(joined_copies(drdss.read(source), copies).to_json(), "utf-8")


def plan_file(file: Path, first: bool = False) -> Planned:
    """The final plan, or the `first` valid one, in a warm process."""
    stages.warm_up()
    made, took = timed(stages.first_plan if first else stages.plan, drdss.read(file), PlanOptions())
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return Planned(took, peak / 2 ** (20 if sys.platform == "darwin" else 10), made)


def referee_s(file: Path, made: drdss.Plan) -> float:
    verdict, seconds = referee_verdict(drdss.read(file), made)
    if not verdict["valid"]:
        raise RuntimeError(f"the plan for {file.name} is not valid: {verdict['violations'][0]}")
    return seconds


def single_faults(file: Path, count: int, known: bool) -> Iterator[Took]:
    """Seeded faults on the healthy network, which may be `known` from an earlier plan."""
    storm = drdss.read(file)
    calm = healthy(storm)
    stages.plan(calm, PlanOptions(faults=fault_sites(storm, 1, seed=1)))
    for fault in fault_sites(storm, count, seed=0):
        case = calm if known else validate_case(calm.model_dump(mode="json", exclude_unset=True))
        yield timed(stages.plan, case, PlanOptions(faults=(fault,)))[1]


def failed_closes(file: Path, count: int) -> Iterator[tuple[Took, Took]]:
    """Let each of an incident's first closes that bring on most load fail for good, in turn.

    Gives the time to the new order, by a ready alternative if there is one, and by a search.
    """
    with seldom_collected():
        done = simulate(drdss.read(file), until_min=FAILURES_UNTIL_MIN)
    gained_mw = {step.id: step.gained_mw for step in done.state.order.steps}
    closes = [
        (position, entry)
        for position, entry in enumerate(done.log)
        if isinstance(entry, Done) and entry.action == "close" and entry.at < FAILURES_UNTIL_MIN
    ]

    searching = done.incident.settings.model_copy(update={"use_alternatives": False})
    incidents = done.incident, replace(done.incident, settings=searching)
    for position, close in sorted(closes, key=lambda pair: -gained_mw[pair[1].step])[:count]:
        log = [*done.log[:position], Failed(**close.model_dump(exclude={"type"}), permanent=True)]
        quick, searched = (timed(_new_order, i, fold(i, log), close.at)[1] for i in incidents)
        yield quick, searched


def _new_order(incident: Incident, state: IncidentState, minute: float) -> None:
    recommend(incident, state, decide(incident, state, minute), minute)


def start_up(file: Path) -> Took:
    """`drdss plan FILE` with no planning: imports, the file, the compiled search, and the exit."""

    def children_s() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    wall_s, cpu_s = time.perf_counter(), children_s()
    subprocess.run([sys.executable, "-c", _START_UP, file], check=True)
    return Took(time.perf_counter() - wall_s, children_s() - cpu_s)
