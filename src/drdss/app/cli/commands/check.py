"""`drdss check`."""

from typing import Annotated

import typer

import drdss
from drdss.app.cli.flags import AsJson, NetworkFiles, OutputFile, Tables
from drdss.app.cli.network_input import NetworkInput
from drdss.app.cli.printing.figures import counted, minutes, money, power
from drdss.app.cli.printing.page import Page
from drdss.app.cli.results import deliver
from drdss.app.cli.terminal import working_on
from drdss.solver.formats.options import ImportOptions
from drdss.solver.formats.saving import require_writable
from drdss.solver.model.audit import Audit, Violation
from drdss.solver.model.options import Outage

BREAKS_A_RULE = 1


def run(
    files: NetworkFiles,
    plan: Annotated[str, typer.Argument(metavar="PLAN", help="A plan or a run, as JSON.")],
    *,
    as_json: AsJson = False,
    output: OutputFile = None,
    until_min: Annotated[
        float | None,
        typer.Option("--until", metavar="X", min=0, help="Check and score only to this minute."),
    ] = None,
    outage: Outage,
    tables: Tables = None,
    reading: ImportOptions,
) -> None:
    """The exit status is 1 if the plan breaks a rule."""
    network = NetworkInput(files, tables, reading)
    require_writable(output, inputs=(*network.paths, plan))
    with working_on(network.name):
        imported = network.read()
        audit = drdss.check(
            imported.case,
            plan,
            faults=outage.branches,
            bus_faults=outage.buses,
            until_min=until_min,
        )
    document = audit.model_dump_json(indent=2)
    deliver(document, _page(audit), imported.report, as_json=as_json, output=output)
    if not audit.valid:
        raise typer.Exit(BREAKS_A_RULE)


def _page(audit: Audit) -> Page:
    page = Page()
    if audit.valid:
        page.heading("Valid: no step breaks a rule.")
    else:
        page.heading(f"NOT VALID: {counted(len(audit.violations), 'violation')}.", "bold red")
    for violation in audit.violations:
        page.paragraph(f"{_place(violation)}: {violation.message}", "  - ")
    page.heading("Score")
    done = f"done at minute {minutes(audit.finished_min)}"
    rows = [
        ("Served in the end", f"{power(audit.served_mw)} of {power(audit.demand_mw)}"),
        ("Switching", f"{counted(audit.switchings, 'operation')}, {done}"),
        ("Outage cost", money(audit.outage_cost)),
        ("Income", money(audit.income)),
    ]
    page.table(rows, "<<")
    page.bullets("Warnings", audit.warnings, "yellow")
    return page


def _place(violation: Violation) -> str:
    step = f", step {violation.step}" if violation.step is not None else ""
    rule = f", rule {violation.rule}" if violation.rule is not None else ""
    return f"Minute {minutes(violation.minute)}{step}{rule}"
