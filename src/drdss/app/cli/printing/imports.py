"""The reports of what was read and what was written."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from drdss.app.cli.flags import flag_for
from drdss.app.cli.printing.page import Page
from drdss.solver.formats.report import ImportReport, LeftOut

if TYPE_CHECKING:
    from drdss.solver.formats.export import ExportReport


def print_import_report(page: Page, report: ImportReport, *, every_id: bool = False) -> None:
    """Nothing is printed for a DRDSS case that was read as it stands."""
    has_tables = any(tally.table.startswith("rows of ") for tally in report.read)
    has_notes = report.assumptions or report.left_out or report.warnings
    if report.format == "drdss" and not (has_tables or has_notes):
        return
    page.heading(f"Import report ({report.format})")
    page.paragraph("; ".join(map(str, report.read)), "  ")
    page.bullets(
        "Assumed",
        (f"{a} ({flag_for(a.option)})" if a.option else str(a) for a in report.assumptions),
    )
    page.bullets("Left out", _in_full(report.left_out) if every_id else map(str, report.left_out))
    page.bullets("Warnings about the file", report.warnings, "yellow")


def print_export_report(page: Page, report: "ExportReport") -> None:
    page.bullets(f"Not held by this format ({report.format})", map(str, report.left_out))
    page.bullets("About what was written", report.warnings, "yellow")


def _in_full(left_out: Sequence[LeftOut]) -> Iterator[str]:
    for group in left_out:
        ids = ", ".join(group.ids)
        yield str(group) if ids in str(group) else f"{group} (all of them: {ids})"
