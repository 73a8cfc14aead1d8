"""The import report."""

from drdss.app.cli.flags import flag_for
from drdss.app.cli.printing.page import Page
from drdss.solver.formats.report import ImportReport


def print_import_report(page: Page, report: ImportReport) -> None:
    """Nothing is printed for a case that was read as it stands."""
    if not (report.assumptions or report.left_out or report.warnings):
        return
    page.heading(f"Import report ({report.format})")
    page.paragraph("; ".join(map(str, report.read)), "  ")
    page.bullets(
        "Assumed",
        (f"{a} ({flag_for(a.option)})" if a.option else str(a) for a in report.assumptions),
    )
    page.bullets("Left out", map(str, report.left_out))
    page.bullets("Warnings about the file", report.warnings, "yellow")
