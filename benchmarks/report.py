"""The benchmarks' figures as one table, and as plots."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas

from benchmarks.figures import Figure
from benchmarks.running import Outcome
from drdss.solver.drawing.plot import AMBER, BLUE, PALE

_HEADER = ("Benchmark", "Figure", "Measured", "Baseline", "Target", "")
_VERDICTS = {None: "", True: "met", False: "MISSED"}


def print_table(outcomes: Mapping[str, Outcome]) -> None:
    rows = [_HEADER, *(row for name, one in outcomes.items() for row in _rows(name, one.figures))]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = zip(row, "<<><<<", widths, strict=True)
        print("  ".join(f"{cell:{side}{width}}" for cell, side, width in cells).rstrip())
    verdicts = [figure.met for outcome in outcomes.values() for figure in outcome.figures]
    print(f"\nTargets: {verdicts.count(True)} met, {verdicts.count(False)} missed.")
    for name, outcome in outcomes.items():
        if outcome.missing:
            print(f"{name} was skipped: {outcome.missing}")
        if outcome.failure:
            print(f"{name} FAILED: {outcome.failure}")


def _rows(name: str, figures: Sequence[Figure]) -> Iterator[tuple[str, ...]]:
    for number, figure in enumerate(figures):
        measured, verdict = _amount(figure.value, figure.unit), _VERDICTS[figure.met]
        first = "" if number else name
        yield first, figure.name, measured, _baseline(figure), _target(figure), verdict


def _amount(value: float, unit: str) -> str:
    digits = f"{value:z,.0f}" if abs(value) >= 1000 else f"{value:z.4g}"
    return digits + (unit if unit in ("", "%") else f" {unit}")


def _baseline(figure: Figure) -> str:
    if figure.baseline is None:
        return ""
    named = f" ({figure.baseline_is})" if figure.baseline_is else ""
    return _amount(figure.baseline, figure.unit) + named


def _limits(figure: Figure) -> dict[str, float]:
    limits = {"at least": figure.at_least, "at most": figure.at_most}
    return {words: limit for words, limit in limits.items() if limit is not None}


def _target(figure: Figure) -> str:
    limits = _limits(figure).items()
    return ", ".join(f"{words} {_amount(limit, figure.unit)}" for words, limit in limits)


def save_plot(name: str, figures: Sequence[Figure], file: Path) -> None:
    """Each figure has a strip and a scale of its own, from zero, since their units differ."""
    canvas = Canvas(figsize=(9, 0.5 + 0.75 * len(figures)), layout="constrained")
    canvas.suptitle(name, weight="bold")
    strips = canvas.subplots(len(figures), squeeze=False)[:, 0]
    for axes, figure in zip(strips, figures, strict=True):
        _draw(axes, figure)
    canvas.savefig(file, dpi=110)


def _draw(axes: Axes, figure: Figure) -> None:
    bar = axes.barh(0, figure.value, color=AMBER if figure.met is False else BLUE)
    backing = {"facecolor": "white", "edgecolor": "none", "pad": 0.5}
    axes.bar_label(bar, [_amount(figure.value, figure.unit)], padding=4, size=8, bbox=backing)
    if figure.baseline is not None:
        bar = axes.barh(1, figure.baseline, color=PALE)
        axes.bar_label(bar, [_baseline(figure)], padding=4, size=8, bbox=backing)
    for limit in _limits(figure).values():
        axes.axvline(limit, color="black", linestyle="dashed", linewidth=1)
    target = f"{_target(figure)}: {_VERDICTS[figure.met]}" if _limits(figure) else ""
    axes.set_title(figure.name, loc="left", size=9, pad=2, parse_math=False)
    axes.set_title(target, loc="right", size=9, pad=2)
    axes.margins(x=0.45)
    axes.set(ylim=(1.5, -0.5), xticks=[], yticks=[])
    axes.spines[:].set_visible(False)
