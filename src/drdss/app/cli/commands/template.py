"""`drdss template`."""

import os
from typing import Annotated

import typer

import drdss
from drdss.app.cli.flags import Tables
from drdss.app.cli.network_input import NetworkInput
from drdss.app.cli.printing.imports import print_import_report
from drdss.app.cli.printing.page import Page
from drdss.app.cli.terminal import show, working_on
from drdss.solver.formats.options import ImportOptions
from drdss.solver.formats.outputs import TEMPLATES, one_of, template_name
from drdss.solver.model.errors import InputError


def run(
    kind: Annotated[str, typer.Argument(metavar="KIND", help=f"One of: {', '.join(TEMPLATES)}.")],
    files: Annotated[
        list[str] | None,
        typer.Argument(metavar="[FILE]...", help="A network, whose rows fill a single table."),
    ] = None,
    *,
    output: Annotated[
        str | None,
        typer.Option(
            "--output", "-o", metavar="PATH", help="A new file, or for csv a new folder or .zip."
        ),
    ] = None,
    tables: Tables = None,
    reading: ImportOptions,
) -> None:
    """Example: drdss template loads town -o loads.csv"""
    from drdss.solver.formats.writing import save

    chosen = one_of(TEMPLATES, kind, "kind of template")
    output = output or template_name(chosen)
    if os.path.lexists(output):  # It may have been filled in.
        raise InputError("it exists already; choose another name with -o", output)
    page, case = Page(), None
    if files:
        network = NetworkInput(files, tables, reading)
        with working_on(network.name):
            imported = network.read()
        case = imported.case
        print_import_report(page, imported.report)
    elif tables or reading != ImportOptions():
        raise InputError("--table and the reading flags need a network")
    save(output, drdss.template(chosen, case), chosen)
    page.gap()
    page.paragraph(f"Saved {output}.")
    show(page)
