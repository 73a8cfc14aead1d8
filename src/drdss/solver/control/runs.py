"""Many simulated runs of one case, each with its own seeded failures."""

from statistics import fmean, pstdev

from drdss.solver.control.field import with_random_failures
from drdss.solver.control.simulation import Simulated, simulate
from drdss.solver.grid.audit import check
from drdss.solver.model.base import Document
from drdss.solver.model.case import Case
from drdss.solver.model.options import FailureOptions, PlanOptions
from drdss.solver.model.orders import ControlSettings
from drdss.solver.model.plan import SwitchingOrder
from drdss.solver.planning.progress import Progress, unreported


class RunResult(Document):
    """One run. `simulate` with its seed gives it whole."""

    seed: int
    valid: bool
    outage_cost: float
    income: float
    dark_mw: float
    finished_min: float
    switchings: int
    failed: int
    orders: int


class Runs(Document):
    """Every run, and the spread of their costs."""

    runs: tuple[RunResult, ...]
    mean_outage_cost: float
    outage_cost_deviation: float
    worst_outage_cost: float
    mean_income: float


def case_for_run(case: Case, failures: FailureOptions, seed: int) -> Case:
    """The case whose timeline a run meets, and against which it can be checked."""
    if not failures.drawn:
        return case
    return with_random_failures(case, seed, failures.failure_probability)


def simulate_runs(
    case: Case,
    options: PlanOptions,
    settings: ControlSettings,
    failures: FailureOptions,
    progress: Progress = unreported,
) -> Runs:
    """Run `n` has the seed `options.seed + n`, for its failures and for the planner."""
    results: list[RunResult] = []

    def report(stage: str, share: float) -> None:
        progress(f"run {len(results) + 1}", (len(results) + share) / failures.runs)

    for seed in range(options.seed, options.seed + failures.runs):
        met = case_for_run(case, failures, seed)
        done = simulate(met, options.model_copy(update={"seed": seed}), settings, progress=report)
        results.append(_result(met, done, seed))
    costs = [result.outage_cost for result in results]
    return Runs(
        runs=tuple(results),
        mean_outage_cost=fmean(costs),
        outage_cost_deviation=pstdev(costs),
        worst_outage_cost=max(costs),
        mean_income=fmean(result.income for result in results),
    )


def _result(case: Case, done: Simulated, seed: int) -> RunResult:
    run = done.run
    order = SwitchingOrder(kind="run", outage=run.outage, operations=run.operations)
    figures = {"outage_cost", "income", "dark_mw", "finished_min", "switchings"}
    return RunResult(
        **run.summary.model_dump(include=figures),
        seed=seed,
        valid=check(case, order).valid,
        failed=sum(step.outcome == "failed" for step in run.operations),
        orders=done.state.order.number if done.state.order else 0,
    )
