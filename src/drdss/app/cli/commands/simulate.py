"""`drdss simulate`."""

from typing import TYPE_CHECKING, Annotated

import typer

from drdss.app.cli.flags import AsJson, NetworkFiles, OutputFile, Tables
from drdss.app.cli.network_input import NetworkInput
from drdss.app.cli.printing.order import print_plan
from drdss.app.cli.printing.page import Page
from drdss.app.cli.printing.runs import print_decisions, print_runs
from drdss.app.cli.results import deliver
from drdss.app.cli.terminal import working_on
from drdss.solver.formats.options import ImportOptions
from drdss.solver.formats.saving import require_writable
from drdss.solver.model.case import Case
from drdss.solver.model.errors import InputError
from drdss.solver.model.options import FailureOptions, Outage, PlanOptions
from drdss.solver.model.orders import ControlSettings
from drdss.solver.planning.progress import Progress

if TYPE_CHECKING:
    from drdss.app.field.playing import Played
    from drdss.solver.control.simulation import Simulated


def run(
    files: NetworkFiles,
    *,
    as_json: AsJson = False,
    output: OutputFile = None,
    save_case: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Save the case with its random failures, for `check`."),
    ] = None,
    url: Annotated[
        str | None,
        typer.Option(metavar="LINK", help="Play EMS and DMS against the service at this address."),
    ] = None,
    outage: Outage,
    failures: FailureOptions,
    planning: PlanOptions,
    control: ControlSettings,
    tables: Tables = None,
    reading: ImportOptions,
) -> None:
    """Example: drdss simulate hao-123"""
    from drdss.solver.control.runs import case_for_run, simulate_runs

    network = NetworkInput(files, tables, reading)
    require_writable(output, save_case, inputs=network.paths)
    if save_case and failures.runs > 1:
        raise InputError("--save-case takes one run: choose it with --seed, without --runs")
    if url is not None and failures.runs > 1:
        raise InputError("--url takes one run: choose it with --seed, without --runs")
    options = planning.model_copy(update={"faults": outage.branches, "bus_faults": outage.buses})
    page, saved = Page(), {}
    with working_on(network.name) as progress:
        imported = network.read()
        page.heading(f"Simulation of {imported.case.name or network.name}")
        if failures.runs > 1:
            runs = simulate_runs(imported.case, options, control, failures, progress)
            document = runs.model_dump_json(indent=2)
            print_runs(page, runs)
        else:
            case = case_for_run(imported.case, failures, options.seed)
            done = _one_run(url, case, options, control, progress)
            document = done.run.to_json(indent=2)
            saved = {save_case: f"{case.to_json(indent=2)}\n".encode()} if save_case else {}
            print_plan(page, case, done.run, switch_back=False)
            print_decisions(page, done.log)
    deliver(document, page, imported.report, as_json=as_json, output=output, other_files=saved)


def _one_run(
    url: str | None, case: Case, options: PlanOptions, control: ControlSettings, progress: Progress
) -> "Simulated | Played":
    if url is None:
        from drdss.solver.control.simulation import simulate

        return simulate(case, options, control, progress=progress)
    from drdss.app.field.playing import play_at

    return play_at(url, case, options, control, progress)
