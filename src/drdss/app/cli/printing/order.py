"""A plan as a numbered switching order."""

import math
import re
from collections.abc import Iterator, Sequence

from drdss.app.cli.printing.commands import Commands
from drdss.app.cli.printing.figures import (
    counted,
    minutes,
    money,
    power,
    power_and_customers,
    some,
    span,
)
from drdss.app.cli.printing.page import Page
from drdss.app.cli.printing.sheets import numbered, print_restoration, print_sheets
from drdss.solver.model.case import Case
from drdss.solver.model.options import Outage
from drdss.solver.model.plan import DarkLoad, DarkReason, Margins, Plan, Step

DARK_REASONS: dict[DarkReason, str] = {
    "faulted_section": "Inside a faulted section",
    "no_path": "No path to a supply",
    "no_capacity": "No capacity",
    "voltage": "Voltage would leave its limits",
    "not_worthwhile": "Not worth the switching",
}
MOST_DETAILS = 6


def print_outage(page: Page, outage: Outage, tripped: Sequence[str]) -> None:
    """The faults that were placed, and what protection did about them."""
    if outage:
        faulted = [*outage.branches, *(f"bus {bus}" for bus in outage.buses)]
        rows = [("Faulted", ", ".join(faulted)), ("Tripped", ", ".join(tripped) or "nothing")]
        page.table(rows, "<<")


def print_plan(page: Page, case: Case, plan: Plan, *, switch_back: bool) -> None:
    """What happened, what to do, and what it leaves."""
    print_outage(page, plan.outage, plan.tripped)
    page.heading("Switching order")
    _steps(page, case, plan.operations)
    print_sheets(page, Commands(case), plan)
    print_restoration(page, plan)
    page.heading("Summary")
    page.table(list(_summary(plan)), "<<")
    _dark_load(page, plan.dark)
    page.bullets("Warnings", plan.warnings, "yellow")
    if switch_back:
        page.heading("Switch-back order (for later, with its own clock)")
        _steps(page, case, plan.switch_back)
    elif plan.switch_back:
        page.gap()
        page.paragraph(f"--switch-back shows the {len(plan.switch_back)}-step order to go back.")


def _steps(page: Page, case: Case, steps: Sequence[Step]) -> None:
    if not steps:
        page.paragraph("No steps.", "  ")
        return
    commands = Commands(case)
    rows = [
        (
            str(number),
            span(step.start, step.end),
            commands.verb(step),
            commands.worker(step),
            commands.device(step),
        )
        for number, step in enumerate(steps, 1)
    ]
    demand_mw = sum(load.mw for load in case.loads)
    header = ("#", "Minute", "Action", "By", "Device")
    page.table(
        rows, "><<<<", header=header, notes=[list(_notes(step, demand_mw)) for step in steps]
    )


def _notes(step: Step, demand_mw: float) -> Iterator[str]:
    if step.after and step.outcome != "failed":
        yield f"Only after {numbered(step.after)}."
    if step.reason:
        yield step.reason
    if abs(step.gained_mw) > 1e-6 and not _says_its_gain(step):
        change = power_and_customers(abs(step.gained_mw), abs(step.gained_customers))
        yield f"{'Gains' if step.gained_mw > 0 else 'Takes off'} {change}."
    if step.margins:
        yield _margins(step.margins, demand_mw)


def _says_its_gain(step: Step) -> bool:
    """Reasons give MW to three figures."""
    said = re.findall(r"(?<!\S)(\d+(?:\.\d+)?(?:e-\d+)?) MW", step.reason)
    return any(math.isclose(float(mw), abs(step.gained_mw), rel_tol=0.006) for mw in said)


def _margins(margins: Margins, demand_mw: float) -> str:
    parts = [f"{margins.lowest_voltage_pu:.3f} p.u. at {margins.lowest_voltage_bus}"]
    if margins.highest_loading is not None:
        parts.append(f"{margins.highest_loading:.0%} on {margins.highest_loading_branch}")
    # More than the whole network's demand says nothing: it is an infeed with no real limit.
    if margins.reserve_mw < demand_mw:
        parts.append(f"{power(margins.reserve_mw)} spare")
    return f"Margins: {', '.join(parts)}."


def _summary(plan: Plan) -> Iterator[tuple[str, str]]:
    total = plan.summary
    lost = power_and_customers(total.lost_mw, total.lost_customers)
    yield "Off at first", f"{lost} (demand is {power(total.demand_mw)})"
    yield "Restored", power_and_customers(total.restored_mw, total.restored_customers)
    yield "Still dark", power_and_customers(total.dark_mw, sum(d.customers for d in plan.dark))
    done = f"done at minute {minutes(total.finished_min)}"
    yield "Switching", f"{counted(total.switchings, 'operation')}, {done}"
    yield "Outage cost", money(total.outage_cost)
    if total.lower_bound is not None:
        yield "Lower bound", f"{money(total.lower_bound)} (no valid plan costs less)"
    yield "Income", money(total.income)
    if total.risk:
        yield "Risk", f"{money(total.risk)} expected loss from failures"
    if proof := plan.proof:
        verdict = "Optimal in its model" if proof.status == "optimal" else "Out of time"
        figures = f"objective {money(proof.objective)}, bound {money(proof.bound)}"
        yield "Proof", f"{verdict}: {figures}, gap {proof.gap:z.2%}"
        if proof.leaves_out:
            yield "Not modelled", "; ".join(proof.leaves_out)


def _dark_load(page: Page, dark: Sequence[DarkLoad]) -> None:
    if dark:
        page.heading("Load that stays dark")
    for reason, title in DARK_REASONS.items():
        loads = sorted((load for load in dark if load.reason == reason), key=lambda d: -d.mw)
        if not loads:
            continue
        total = power_and_customers(sum(d.mw for d in loads), sum(d.customers for d in loads))
        page.paragraph(f"{title}: {total}", "  ")
        by_detail: dict[str, list[str]] = {}
        for load in loads:
            by_detail.setdefault(load.detail, []).append(load.load)
        for detail, ids in list(by_detail.items())[:MOST_DETAILS]:
            page.paragraph(f"{some(ids)}: {detail}", "    - ")
        if rest := sum(map(len, list(by_detail.values())[MOST_DETAILS:])):
            page.paragraph(f"and {counted(rest, 'smaller load')}; --json lists all.", "    - ")
