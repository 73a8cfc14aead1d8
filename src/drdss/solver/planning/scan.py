"""Every single fault, planned: where a network can be restored, and where it cannot."""

from collections.abc import Iterable, Sequence
from contextlib import closing
from functools import partial

from drdss.solver.grid.protection import apply_outage
from drdss.solver.model.base import Document
from drdss.solver.model.case import Case
from drdss.solver.model.errors import InputError
from drdss.solver.model.options import PlanOptions
from drdss.solver.model.plan import Plan
from drdss.solver.planning.fault_groups import equivalent_faults
from drdss.solver.planning.processes import shared_out
from drdss.solver.planning.progress import Progress, unreported


class FaultResult(Document):
    """What a fault on one branch costs, and what its plan wins back."""

    branch: str
    lost_mw: float | None = None
    """Off once protection has acted."""
    restored_mw: float | None = None
    """Back when the plan ends, net of any shedding."""
    switchings: int | None = None
    open: tuple[str, ...] = ()
    """The branches that are open in the end."""
    holds_in_worst_case: bool | None = None
    """Null unless the scan is a robust one."""
    dark_mw: float | None = None
    outage_cost: float | None = None
    finished_min: float | None = None
    error: str | None = None
    """Why this fault could not be planned. Only then are the figures null."""


class Scan(Document):
    """One row for each closed branch, in the order of the case."""

    faults: tuple[FaultResult, ...]


def scan_faults(
    case: Case, options: PlanOptions, progress: Progress | None = None, jobs: int = 1
) -> Scan:
    """Plan for a fault on each closed branch, on top of any faults in the case or `options`."""
    apply_outage(case, options.outage)  # A fault in the options is no fault of any one row.
    groups, report = equivalent_faults(case), progress or unreported
    rows: list[FaultResult] = []
    report("scanning faults", 0)
    with closing(shared_out(partial(scan_group, case, options), groups, jobs)) as parts:
        for done, part in enumerate(parts, 1):
            rows += part
            report("scanning faults", done / len(groups))
    return gathered(case, rows)


def scan_group(case: Case, options: PlanOptions, group: Sequence[str]) -> tuple[FaultResult, ...]:
    """The rows of one group of equivalent faults, from one plan."""
    result = _result(case, options, group[0])
    return tuple(result.model_copy(update={"branch": branch}) for branch in group)


def gathered(case: Case, rows: Iterable[FaultResult]) -> Scan:
    results = {row.branch: row for row in rows}
    return Scan(faults=tuple(results[branch.id] for branch in case.branches if branch.closed))


def _result(case: Case, options: PlanOptions, branch: str) -> FaultResult:
    from drdss.solver.planning.stages import end_state_plan  # Loads Numba.

    faults = tuple(dict.fromkeys((*options.faults, branch)))
    try:
        plan = end_state_plan(case, options.model_copy(update={"faults": faults}))
    except InputError as error:
        return FaultResult(branch=branch, error="; ".join(map(str, error.faults)))
    return FaultResult(
        branch=branch,
        lost_mw=plan.summary.lost_mw,
        restored_mw=plan.summary.restored_mw,
        switchings=plan.summary.switchings,
        open=_open_in_the_end(case, plan),
        dark_mw=plan.summary.dark_mw,
        outage_cost=plan.summary.outage_cost,
        finished_min=plan.summary.finished_min,
    )


def _open_in_the_end(case: Case, plan: Plan) -> tuple[str, ...]:
    closed = dict.fromkeys(plan.tripped, False)
    for step in sorted(plan.operations, key=lambda step: step.end):
        if step.action in ("open", "close"):
            closed[step.target] = step.action == "close"
    return tuple(branch.id for branch in case.branches if not closed.get(branch.id, branch.closed))
