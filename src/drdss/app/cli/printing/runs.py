"""What a simulation decided, and many runs side by side."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from drdss.app.cli.printing.figures import counted, minutes, money
from drdss.app.cli.printing.page import Page
from drdss.solver.model.orders import Decision

if TYPE_CHECKING:
    from drdss.solver.control.runs import Runs
    from drdss.solver.model.incident import AnyLogEntry


def print_decisions(page: Page, log: Sequence[AnyLogEntry]) -> None:
    """All but those that merely go on with a new order. Steps have the incident's own ids."""
    decisions = [entry for entry in log if isinstance(entry, Decision)]
    told = (d for d in decisions if d.course != "continue" or d.weighed or d is decisions[-1])
    page.heading("Decisions")
    rows = [(minutes(decision.at), decision.course, decision.why) for decision in told]
    page.table(rows, "><<", header=("Minute", "Course", "Why"))


def print_runs(page: Page, runs: Runs) -> None:
    rows = [
        (
            str(run.seed),
            str(run.failed),
            str(run.orders),
            minutes(run.finished_min),
            f"{run.dark_mw:z,.3f}",
            money(run.outage_cost),
            "yes" if run.valid else "NO",
        )
        for run in runs.runs
    ]
    header = ("Seed", "Failed", "Orders", "Minutes", "Dark MW", "Outage cost", "Valid")
    page.table(rows, ">>>>>>>", header=header)
    spread = f"standard deviation {money(runs.outage_cost_deviation)}"
    page.heading(
        f"Over {counted(len(rows), 'run')} the mean outage cost is {money(runs.mean_outage_cost)} "
        f"({spread}, worst {money(runs.worst_outage_cost)})."
    )
