"""The controller on `hao-123`: `full` against the paper's three comparison methods.

`python -m benchmarks.adaptation --plot docs/images/adaptation.png` takes some minutes.
"""

import argparse
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean, median

from benchmarks.figures import RESULTS, Figure
from drdss.solver.control.controller import decide
from drdss.solver.control.field import with_random_failures
from drdss.solver.control.history import history_of
from drdss.solver.control.log import fold
from drdss.solver.control.replanning import recommend
from drdss.solver.control.simulation import Simulated, simulate
from drdss.solver.examples import load_example
from drdss.solver.grid.audit import check
from drdss.solver.model.case import Case, DeliveryPlan
from drdss.solver.model.events import Done, Failed
from drdss.solver.model.options import Method, PlanOptions
from drdss.solver.model.orders import Course
from drdss.solver.model.plan import SwitchingOrder
from drdss.solver.planning.stages import warm_up

# Hao et al. 2022, IV-B to IV-D: the gain in net income by minute 169, when its restoration ends.
PAPER_GAINS: dict[Method, float] = {
    "no-transfer": 0.083,
    "fixed-partitions": 0.083,
    "no-risk": 0.047,
}
PAPER_END_MIN = 169
FAILURES_TIMED = 20
TARGETS_S = {"alternative": 0.2, "reoptimise": 3}
METHODS: tuple[Method, ...] = ("full", *PAPER_GAINS)
_ROW = "{:<10}{:<18}{:>12}{:>12}{:>9}{:>8}{:>8}{:>7}"


@dataclass(frozen=True)
class Trial:
    """One run of each method, on the same timeline."""

    name: str
    runs: Mapping[Method, Simulated]
    income: Mapping[Method, float]
    """By the paper's end."""

    def gain(self, method: Method) -> float:
        return self.income["full"] / self.income[method] - 1


def with_drawn_failures(case: Case, seed: int) -> Case:
    """The same delivery plans, and failures by the case's probabilities in place of its own."""
    plans = tuple(entry for entry in case.timeline if isinstance(entry, DeliveryPlan))
    return with_random_failures(case.model_copy(update={"timeline": plans}), seed)


def income_by(done: Simulated, minute: float) -> float:
    return history_of(done.incident, done.log, minute).income


def run_trial(name: str, case: Case, options: PlanOptions) -> Trial:
    """Print a row for each method."""
    runs, income = {}, {}
    for method in METHODS:
        done = runs[method] = simulate(case, options.model_copy(update={"method": method}))
        income[method], run = income_by(done, PAPER_END_MIN), done.run
        valid = check(case, SwitchingOrder(kind="run", operations=run.operations)).valid
        incomes = f"{income_by(done, 80):,.0f}", f"{income[method]:,.0f}"
        ends = f"{run.summary.dark_mw:.1f}", f"{run.summary.finished_min:g}"
        failed = sum(step.outcome == "failed" for step in run.operations)
        print(
            _ROW.format(name, method, *incomes, *ends, failed, "yes" if valid else "NO"), flush=True
        )
    return Trial(name, runs, income)


def print_gains(scripted: Trial, drawn: Sequence[Trial]) -> None:
    print(f"\nGain of full in income by minute {PAPER_END_MIN}")
    for method, printed in PAPER_GAINS.items():
        line = f"  over {method:<17} paper {printed:5.1%}   hao-123 {scripted.gain(method):6.1%}"
        if gains := [trial.gain(method) for trial in drawn]:
            line += f"   random {fmean(gains):6.1%} ({min(gains):.1%} to {max(gains):.1%})"
        print(line)


def time_failures(done: Simulated) -> Iterator[tuple[Course, float]]:
    """Go back to each of a run's first closes, let it fail for good, and time the new order."""
    closes = [
        (position, entry)
        for position, entry in enumerate(done.log)
        if isinstance(entry, Done) and entry.action == "close"
    ]
    for position, close in closes[:FAILURES_TIMED]:
        failed = Failed(**close.model_dump(exclude={"type"}), permanent=True)
        state = fold(done.incident, [*done.log[:position], failed])
        began_s = time.perf_counter()
        decision = decide(done.incident, state, close.at)
        if decision.course == "alternative":
            course = recommend(done.incident, state, decision, close.at).recommendation.course
            yield course, time.perf_counter() - began_s


def print_times(trials: Sequence[Trial]) -> list[Figure]:
    seconds = defaultdict(list)
    timings = [timing for trial in trials for timing in trial.runs["full"].timings_s]
    for course, taken_s in (*timings, *time_failures(trials[0].runs["full"])):
        seconds[course].append(taken_s)
    print("\nSeconds from event to order, with full")
    for course, times in sorted(seconds.items()):
        spread = f"median {median(times):.2f}, most {max(times):.2f}"
        print(f"  {course:<12} {len(times):3} times, {spread}")
    return [
        Figure(f"event to order, {course}, slowest", max(seconds[course]), "s", at_most=target_s)
        for course, target_s in TARGETS_S.items()
        if course in seconds
    ]


def save_plot(scripted: Trial, drawn: Sequence[Trial], file: Path) -> None:
    from matplotlib.figure import Figure as Canvas

    figure = Canvas(figsize=(11, 4), layout="constrained")
    curves, bars = figure.subplots(1, 2)
    for method, style in zip(METHODS, ("-", "--", "-.", ":"), strict=True):
        points = scripted.runs[method].run.curve
        minutes = [*(point.minute for point in points), max(PAPER_END_MIN, points[-1].minute)]
        served_mw = [*(point.served_mw for point in points), points[-1].served_mw]
        curves.step(minutes, served_mw, style, where="post", label=method)
    curves.set(title="Load restored on hao-123", xlabel="Minute", ylabel="MW")

    series = {"Paper": list(PAPER_GAINS.values()), "hao-123": list(map(scripted.gain, PAPER_GAINS))}
    if drawn:
        means = [fmean(trial.gain(method) for trial in drawn) for method in PAPER_GAINS]
        series[f"Random failures, mean of {len(drawn)}"] = means
    for number, (label, gains) in enumerate(series.items()):
        places = [n + (number - (len(series) - 1) / 2) * 0.27 for n in range(len(gains))]
        shade = ("0.7", "#1f4e79", "#7fa8d0")[number]
        drawn_bars = bars.bar(
            places, [100 * gain for gain in gains], 0.27, label=label, color=shade
        )
        bars.bar_label(drawn_bars, fmt="%.1f")
    bars.set_xticks(range(len(PAPER_GAINS)), list(PAPER_GAINS))
    bars.set(title=f"Gain of full in income by minute {PAPER_END_MIN}", ylabel="%")
    bars.margins(y=0.45)
    for axes in (curves, bars):
        axes.legend(frameon=False, loc="upper left")
        axes.spines[["top", "right"]].set_visible(False)
    file.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(file, dpi=110)


def main(arguments: Sequence[str] | None = None) -> list[Figure]:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.adaptation", description=__doc__)
    parser.add_argument("--seeds", type=int, default=5, help="timelines with random failures")
    parser.add_argument("--effort", type=float, default=1, help="the planner's effort")
    plot = RESULTS / "adaptation-curves.png"
    parser.add_argument("--plot", type=Path, default=plot, help="for the curves and the gains")
    chosen = parser.parse_args(arguments)
    case, options = load_example("hao-123"), PlanOptions(effort=chosen.effort)

    warm_up()
    header = ("timeline", "method", "by 80", f"by {PAPER_END_MIN}", "dark MW", "ends", "failed")
    print(_ROW.format(*header, "valid"))
    scripted = run_trial("hao-123", case, options)
    drawn = [
        run_trial(f"seed {seed}", with_drawn_failures(case, seed), options)
        for seed in range(chosen.seeds)
    ]
    print_gains(scripted, drawn)
    times = print_times([scripted, *drawn])
    save_plot(scripted, drawn, chosen.plot)
    gains = [
        Figure(
            f"hao-123, gain over {method}",
            100 * scripted.gain(method),
            "%",
            baseline=100 * printed,
            baseline_is="the paper",
        )
        for method, printed in PAPER_GAINS.items()
    ]
    return gains + times


if __name__ == "__main__":
    main()
