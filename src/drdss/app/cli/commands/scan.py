"""`drdss scan`."""

from typing import Annotated

import typer

import drdss
from drdss.app.cli.flags import AsJson, NetworkFiles, OutputFile, Tables
from drdss.app.cli.network_input import NetworkInput
from drdss.app.cli.printing.figures import counted, minutes
from drdss.app.cli.printing.page import Page
from drdss.app.cli.results import deliver
from drdss.app.cli.terminal import working_on
from drdss.solver.formats.options import ImportOptions
from drdss.solver.formats.saving import require_writable
from drdss.solver.model.options import PlanOptions

NONE_DARK_MW = 1e-6
Jobs = Annotated[
    int | None,
    typer.Option(
        "--jobs", "-j", metavar="N", min=1, help="The most processes to use. Default: one a core."
    ),
]


def run(
    files: NetworkFiles,
    *,
    as_json: AsJson = False,
    output: OutputFile = None,
    jobs: Jobs = None,
    planning: PlanOptions,
    tables: Tables = None,
    reading: ImportOptions,
) -> None:
    """The table shows the faults that leave most load dark first."""
    network = NetworkInput(files, tables, reading)
    require_writable(output, inputs=network.paths)
    with working_on(network.name) as progress:
        imported = network.read()
        scan = drdss.scan(imported.case, planning, progress=progress, jobs=jobs)
    page = Page()
    page.heading(f"Single faults on {imported.case.name or network.name}")
    planned = [fault for fault in scan.faults if fault.error is None]
    rows = [
        (
            fault.branch,
            *(f"{mw:z,.3f}" for mw in (fault.lost_mw, fault.restored_mw, fault.dark_mw)),
            str(fault.switchings),
            minutes(fault.finished_min or 0),
        )
        for fault in sorted(planned, key=lambda fault: -round(fault.dark_mw or 0, 6))
    ]
    header = ("Branch", "Lost MW", "Restored MW", "Dark MW", "Switchings", "Minutes")
    page.table(rows, "<>>>>>", header=header)
    if unplanned := [(fault.branch, fault.error) for fault in scan.faults if fault.error]:
        page.table(unplanned, "<<", header=("Branch", "Why it could not be planned"))
    whole = sum((fault.dark_mw or 0) < NONE_DARK_MW for fault in planned)
    page.heading(f"All load is back after {whole:,} of {counted(len(scan.faults), 'fault')}.")
    deliver(scan.model_dump_json(indent=2), page, imported.report, as_json=as_json, output=output)
