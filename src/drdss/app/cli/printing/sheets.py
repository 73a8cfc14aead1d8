"""What a plan means for each crew, and for those who wait for supply."""

from collections.abc import Iterator, Sequence

from drdss.app.cli.printing.commands import Commands
from drdss.app.cli.printing.figures import minutes, power, some, span
from drdss.app.cli.printing.page import Page
from drdss.solver.model.plan import Plan, Step
from drdss.solver.model.sheets import CrewSheet


def print_sheets(page: Page, commands: Commands, plan: Plan) -> None:
    for sheet in plan.crews:
        page.heading(
            f"Sheet for {sheet.kind} {sheet.id}" + (f", {sheet.name}" if sheet.name else "")
        )
        page.paragraph(" ".join(_facts(sheet)), "  ")
        if sheet.jobs:
            rows = list(_jobs(commands, sheet, plan.operations))
            page.table(rows, "><<", header=("#", "Minute", "Job"))


def _facts(sheet: CrewSheet) -> Iterator[str]:
    if sheet.until_min is not None:
        yield f"On shift from minute {minutes(sheet.from_min)} to {minutes(sheet.until_min)}."
    elif sheet.from_min:
        yield f"Free from minute {minutes(sheet.from_min)}."
    yield f"{sheet.work_min:,.0f} min of work." if sheet.jobs else "No jobs."
    if sheet.travel_km:
        yield f"{sheet.travel_km:,.1f} km on the road, in {sheet.travel_min:,.0f} min."


def _jobs(commands: Commands, sheet: CrewSheet, steps: Sequence[Step]) -> Iterator[tuple[str, ...]]:
    for job in sheet.jobs:
        if leg := job.travel:
            when = span(round(leg.depart_min, 1), round(leg.arrive_min, 1))
            yield "", when, f"Drive {leg.km:,.1f} km"
        step = steps[job.step - 1]
        words = f"{commands.verb(step)} {commands.device(step)}"
        if step.outcome == "failed":
            words += ": FAILED"
        elif step.after:
            words += f", only after {numbered(step.after)}"
        yield str(job.step), span(job.start, job.end), words


def numbered(steps: Sequence[int]) -> str:
    return f"step{'s' if len(steps) > 1 else ''} {', '.join(map(str, steps))}"


def print_restoration(page: Page, plan: Plan) -> None:
    if not plan.restoration:
        return
    page.heading("Restoration times" if plan.kind == "run" else "Estimated restoration times")
    rows = [
        (
            "not back" if group.minute is None else minutes(group.minute),
            power(group.mw),
            f"{group.customers:,}",
            some(group.loads, 4),
        )
        for group in plan.restoration
    ]
    page.table(rows, ">>><", header=("Minute", "Load", "Customers", "Loads"))
