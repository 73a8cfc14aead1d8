"""A plan as one picture: the network as it is left, above the restoration curve."""

import io
from collections import defaultdict

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from drdss.solver.drawing.layout import bus_positions, map_x_scale
from drdss.solver.drawing.schematic import Point, branch_ends
from drdss.solver.grid.protection import apply_outage
from drdss.solver.grid.view import BranchState, network_state
from drdss.solver.model.case import Case
from drdss.solver.model.plan import Plan
from drdss.solver.model.wording import printable

GREY, PALE, BLUE, AMBER, RED = "#47515c", "#9aa3ad", "#1f63b8", "#c76b00", "#cc1f2d"
GREEN = "#14795a"
# Colour, width and dash, so that the picture still reads in black and white.
LINES = {
    "Never lost": (GREY, 1.0, "solid"),
    "Restored": (BLUE, 2.2, "solid"),
    "Still dead": (AMBER, 1.8, "dashed"),
    "Open": (PALE, 1.0, "dotted"),
}
# Beyond this, step numbers would hide the network.
MOST_NUMBERED_STEPS = 40


class PlanFigure(Figure):
    """Shows itself in a notebook without pyplot, which would choose a backend for the caller."""

    def _repr_png_(self) -> bytes:
        content = io.BytesIO()
        self.savefig(content, format="png")
        return content.getvalue()


def plot_plan(case: Case, plan: Plan) -> Figure:
    """`case` is the one that was planned, before the plan's own faults were placed."""
    figure = PlanFigure(figsize=(11, 8.5), dpi=120, layout="constrained")
    figure.suptitle(printable(case.name or "Restoration plan", 90), parse_math=False)
    rows = figure.add_gridspec(2, height_ratios=(3, 1))
    _draw_network(figure.add_subplot(rows[0]), apply_outage(case, plan.outage).case, plan)
    _draw_curve(figure.add_subplot(rows[1]), plan)
    return figure


def _draw_network(axes: Axes, case: Case, plan: Plan) -> None:
    before = network_state(case)
    after = network_state(case, plan.operations, plan.summary.finished_min, plan.kind)
    points = bus_positions(case)
    lines = [(points[one], points[other]) for one, other in branch_ends(case)]
    looks = list(map(_look, before.branches, after.branches))
    for look, (colour, width, dash) in LINES.items():
        if chosen := [line for line, its in zip(lines, looks, strict=True) if its == look]:
            axes.add_collection(
                LineCollection(chosen, colors=colour, linewidths=width, linestyles=dash, label=look)
            )
    buses = {bus.id: point for bus, point in zip(case.buses, points, strict=True)}
    middles = {
        branch.id: ((x1 + x2) / 2, (y1 + y2) / 2)
        for branch, ((x1, y1), (x2, y2)) in zip(case.branches, lines, strict=True)
    }
    faults = [middles[branch.id] for branch in case.branches if branch.faulted]
    faults += [buses[bus.id] for bus in case.buses if bus.faulted]
    _mark(axes, list(points), "_bus", "o", GREY, 12 if len(points) < 200 else 1)
    _mark(axes, [buses[infeed.bus] for infeed in case.infeeds], "Infeed", "s", GREY, 60)
    _mark(axes, [buses[unit.bus] for unit in case.units if not unit.mobile], "Unit", "^", GREY, 16)
    sites = [buses[step.bus] for step in plan.operations if step.action == "connect" and step.bus]
    _mark(axes, sites, "Mobile generator", "^", GREEN, 70)
    _draw_routes(axes, plan, map_x_scale(case))
    _mark(axes, faults, "Fault", "X", RED, 130)
    _number_steps(axes, plan, middles)
    axes.autoscale()
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=9, frameon=False)


def _look(before: BranchState, after: BranchState) -> str:
    if not after.closed:
        return "Open"
    if not after.live:
        return "Still dead"
    return "Never lost" if before.live else "Restored"


def _mark(axes: Axes, points: list[Point], label: str, marker: str, colour: str, size: int) -> None:
    if points:
        x, y = np.transpose(points)
        axes.scatter(x, y, size, colour, marker=marker, label=label, zorder=3, linewidths=0)


def _draw_routes(axes: Axes, plan: Plan, x_scale: float | None) -> None:
    if x_scale is None:
        return
    label = "Route"
    for sheet in plan.crews:
        places = [(sheet.x, sheet.y), *((job.x, job.y) for job in sheet.jobs)]
        stops = [(x, y) for x, y in places if x is not None and y is not None]
        if len(stops) > 1:
            x, y = np.transpose(stops)
            axes.plot(x * x_scale, y, color=GREEN, linewidth=1, linestyle="dashdot", label=label)
            name = printable(sheet.name or sheet.id, 24)
            axes.text(x[0] * x_scale, y[0], f" {name}", color=GREEN, size=8, parse_math=False)
            label = "_route"


def _number_steps(axes: Axes, plan: Plan, middles: dict[str, Point]) -> None:
    if plan.summary.switchings > MOST_NUMBERED_STEPS:
        return
    steps: defaultdict[str, list[str]] = defaultdict(list)
    for number, step in enumerate(plan.operations, 1):
        if step.action in ("open", "close"):
            steps[step.target].append(f"{number} {step.action}")
    box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": BLUE, "linewidth": 0.6}
    for branch, labels in steps.items():
        axes.annotate(
            ", ".join(labels),
            middles[branch],
            (0, 12),
            textcoords="offset points",
            ha="center",
            fontsize=8,
            bbox=box,
            arrowprops={"arrowstyle": "-", "color": BLUE, "linewidth": 0.6, "shrinkB": 0},
        )


def _draw_curve(axes: Axes, plan: Plan) -> None:
    total = plan.summary
    last_min = max(1.1 * total.finished_min, 1)
    points = [point for point in plan.curve if point.minute <= last_min]
    restored_mw = [point.served_mw - (total.demand_mw - total.lost_mw) for point in points]
    edges = [*(point.minute for point in points), last_min]
    axes.stairs(restored_mw, edges, color=BLUE, alpha=0.12, fill=True)
    axes.stairs(restored_mw, edges, color=BLUE, linewidth=2, baseline=None, label="Restored")
    axes.axhline(total.lost_mw, color=AMBER, linestyle="dashed", label="Lost")
    axes.set(xlabel="Minute", ylabel="MW", xlim=(0, last_min))
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="lower right", ncols=2, frameon=False)
