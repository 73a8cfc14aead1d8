"""Hands a command's result over: to files, and to a program or a person."""

from collections.abc import Mapping

from drdss.app.cli.printing.imports import print_import_report
from drdss.app.cli.printing.page import Page
from drdss.app.cli.terminal import show, show_json
from drdss.solver.formats.report import ImportReport
from drdss.solver.formats.saving import write_files


def deliver(
    document: str,
    page: Page,
    report: ImportReport,
    *,
    as_json: bool,
    output: str | None = None,
    other_files: Mapping[str, bytes] | None = None,
) -> None:
    """Save the JSON `document` if asked, and print either it or `page`, with the import report."""
    files = {output: f"{document}\n".encode()} if output else {}
    files |= other_files or {}
    write_files(files)
    if as_json:
        show_json(document)
        page = Page()
    print_import_report(page, report)
    if files and not as_json:
        page.gap()
        page.paragraph(f"Saved {' and '.join(files)}.")
    show(page, on_stderr=as_json)
