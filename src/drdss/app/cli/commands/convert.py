"""`drdss convert`."""

import drdss
from drdss.app.cli.files import require_writable
from drdss.app.cli.flags import AsJson, NetworkFile, OutputFile
from drdss.app.cli.printing.order import print_outage
from drdss.app.cli.printing.page import Page
from drdss.app.cli.results import deliver
from drdss.app.cli.terminal import show, working_on
from drdss.solver.formats.options import ImportOptions
from drdss.solver.model.options import Outage


def run(
    file: NetworkFile,
    *,
    as_json: AsJson = False,
    output: OutputFile = None,
    outage: Outage,
    reading: ImportOptions,
) -> None:
    """Without -o, or with --json, the case goes to standard output."""
    from drdss.solver.grid.protection import apply_outage

    require_writable(output, inputs=(file,))
    page = Page()
    with working_on(file):
        imported = drdss.read_with_report(file, reading)
        case = imported.case
        page.heading(f"Converted {case.name or file}")
        if outage:
            tripped = apply_outage(case, outage)
            case = tripped.case
            print_outage(page, tripped.outage, tripped.tripped)
            page.bullets("Warnings", tripped.warnings, "yellow")
    as_json = as_json or output is None
    if as_json and outage:
        show(page, on_stderr=True)
    deliver(case.to_json(indent=1), page, imported.report, as_json=as_json, output=output)
