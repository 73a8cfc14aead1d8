"""`drdss plan`."""

import io
import json
from pathlib import Path
from typing import Annotated

import typer

import drdss
from drdss.app.cli.flags import AsJson, NetworkFiles, OutputFile, Tables
from drdss.app.cli.network_input import NetworkInput
from drdss.app.cli.printing.analysis import print_analysis
from drdss.app.cli.printing.order import print_plan
from drdss.app.cli.printing.page import Page
from drdss.app.cli.results import deliver
from drdss.app.cli.terminal import working_on
from drdss.solver.examples import find_example
from drdss.solver.formats.options import ImportOptions
from drdss.solver.formats.saving import require_writable
from drdss.solver.model.analysis import Analysis
from drdss.solver.model.case import Case
from drdss.solver.model.errors import InputError
from drdss.solver.model.options import Outage, PlanOptions
from drdss.solver.model.plan import Plan

PICTURE_FORMATS = ("png", "svg", "pdf")


def run(
    files: NetworkFiles,
    *,
    as_json: AsJson = False,
    output: OutputFile = None,
    plot: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Draw the network and the curve: .png, .svg or .pdf."),
    ] = None,
    explain: Annotated[
        bool, typer.Option("--explain", help="Add the candidates, partitions and scheme tables.")
    ] = False,
    switch_back: Annotated[
        bool, typer.Option("--switch-back", help="Print the order back towards the normal state.")
    ] = False,
    outage: Outage,
    planning: PlanOptions,
    tables: Tables = None,
    reading: ImportOptions,
) -> None:
    """Example: drdss plan town --fault B4-B5 --plot plan.png"""
    network = NetworkInput(files, tables, reading)
    require_writable(output, plot, inputs=network.paths)
    if plot and _picture_format(plot) not in PICTURE_FORMATS:
        raise InputError("--plot takes a name that ends in .png, .svg or .pdf", plot)
    options = planning.model_copy(update={"faults": outage.branches, "bus_faults": outage.buses})
    with working_on(network.name) as progress:
        imported = network.read()
        if explain:
            analysed = drdss.analyse(imported.case, options, progress=progress)
            plan, analysis = analysed.plan, analysed.analysis
        else:
            plan, analysis = drdss.plan(imported.case, options, progress=progress), None
        pictures = {plot: _picture(imported.case, plan, plot)} if plot else {}

    page = Page()
    page.heading(f"Plan for {imported.case.name or network.name}")
    if outage or plan.operations or plan.summary.lost_mw:
        print_plan(page, imported.case, plan, switch_back=switch_back)
    else:
        _print_nothing_is_off(page, network, plan)
    if analysis:
        print_analysis(page, analysis)
    document = _document(plan, analysis)
    deliver(document, page, imported.report, as_json=as_json, output=output, other_files=pictures)


def _print_nothing_is_off(page: Page, network: NetworkInput, plan: Plan) -> None:
    example = find_example(network.name)
    fault = example.faults[0] if example and example.faults else "BRANCH_ID"
    page.paragraph("No load is off, so there is nothing to restore. To plan for a fault:", "  ")
    page.line(f"    drdss branches {network.as_typed()}")
    page.line(f"    drdss plan {network.as_typed()} --fault {fault}")
    page.bullets("Warnings", plan.warnings, "yellow")


def _document(plan: Plan, analysis: Analysis | None) -> str:
    if analysis is None:
        return plan.to_json(indent=2)
    both = json.loads(plan.to_json()) | {"analysis": analysis.model_dump(mode="json")}
    return json.dumps(both, indent=2, ensure_ascii=False)


def _picture_format(name: str) -> str:
    return Path(name).suffix[1:].lower()


def _picture(case: Case, plan: Plan, name: str) -> bytes:
    content = io.BytesIO()
    drdss.plot(case, plan).savefig(content, format=_picture_format(name))
    return content.getvalue()
