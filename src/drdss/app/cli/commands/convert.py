"""`drdss convert`."""

from typing import Annotated

import typer

import drdss
from drdss.app.cli.flags import AsJson, NetworkFiles, Tables
from drdss.app.cli.network_input import NetworkInput
from drdss.app.cli.printing.imports import print_export_report, print_import_report
from drdss.app.cli.printing.order import print_outage
from drdss.app.cli.printing.page import Page
from drdss.app.cli.terminal import show, show_json, working_on
from drdss.solver.formats.options import ImportOptions
from drdss.solver.formats.outputs import OUTPUTS, is_folder, output_format
from drdss.solver.formats.saving import require_writable
from drdss.solver.model.errors import InputError
from drdss.solver.model.options import Outage

Output = Annotated[
    str | None,
    typer.Option(
        "--output",
        "-o",
        metavar="PATH",
        help=f"Its ending gives the format: {', '.join(kind.ending for kind in OUTPUTS.values())}, "
        "or / for a folder of CSV files.",
    ),
]


def run(
    files: NetworkFiles,
    *,
    as_json: AsJson = False,
    output: Output = None,
    to: Annotated[
        str | None,
        typer.Option(metavar="FORMAT", help=f"Whatever the ending. One of: {', '.join(OUTPUTS)}."),
    ] = None,
    plan: Annotated[
        str | None, typer.Option(metavar="FILE", help="Write the state that this plan leads to.")
    ] = None,
    minute: Annotated[
        float | None,
        typer.Option(metavar="X", help="The plan's minute. Default: as its last step ends."),
    ] = None,
    outage: Outage,
    tables: Tables = None,
    reading: ImportOptions,
) -> None:
    """Without -o, or with --json, the JSON goes to standard output."""
    from drdss.solver.formats.writing import save
    from drdss.solver.grid.protection import apply_outage

    network, file_format = NetworkInput(files, tables, reading), output_format(output, to)
    inputs = network.paths if plan is None else (*network.paths, plan)
    is_json = OUTPUTS[file_format].is_json
    if not is_json and not output:
        raise InputError(f"--to {file_format} needs -o, and a place to write to")
    if minute is not None and plan is None:
        raise InputError("--minute needs --plan")
    if output is not None and not is_folder(output, file_format):
        require_writable(output, inputs=inputs)
    page = Page()
    with working_on(network.name):
        imported = network.read()
        case = imported.case
        page.heading(f"Converted {case.name or network.name}")
        if outage:
            tripped = apply_outage(case, outage)
            case = tripped.case
            print_outage(page, tripped.outage, tripped.tripped)
            page.bullets("Warnings", tripped.warnings, "yellow")
        written = printed = drdss.export(case, file_format, plan=plan, minute=minute)
        if as_json and not is_json:
            printed = drdss.export(case, plan=plan, minute=minute)
    if output is not None:
        save(output, written.content, file_format, inputs)
    if as_json := as_json or output is None:
        show_json(printed.content.decode().rstrip("\n"))
        page = page if outage else Page()
    print_import_report(page, imported.report, every_id=True)
    print_export_report(page, written.report)
    if not as_json:
        page.gap()
        page.paragraph(f"Saved {output}.")
    show(page, on_stderr=as_json)
