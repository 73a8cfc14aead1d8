"""Writes a case, a moment of a restoration or a template. Each writer is loaded on first use."""

import io
import zipfile

from drdss.solver.formats.export import Exported, ExportReport, case_at
from drdss.solver.formats.outputs import TABLE, TEMPLATES, OutputFormat, TemplateKind, is_folder
from drdss.solver.formats.saving import require_writable, write_files, write_folder
from drdss.solver.grid.state import GridState
from drdss.solver.model.case import Case
from drdss.solver.model.errors import InputError


def write_network(subject: Case | GridState, file_format: OutputFormat, *notes: str) -> Exported:
    """One file: CSV comes as a zip. `notes` are further warnings for its report."""
    written = _written(subject, file_format)
    if isinstance(subject, GridState) and file_format != "pandapower":
        notes += (
            f"The file's minute 0 is minute {subject.minute:g}. Steps that had not ended by then, "
            "and any timeline, are not in it.",
        )
    warnings = (*notes, *written.report.warnings)
    return Exported(written.content, written.report.model_copy(update={"warnings": warnings}))


def _written(subject: Case | GridState, file_format: OutputFormat) -> Exported:
    if file_format == "pandapower":
        from drdss.solver.formats.pandapower.writer import write_pandapower

        return write_pandapower(subject)
    if file_format == "geojson":
        from drdss.solver.formats.geojson.writer import write_geojson

        return write_geojson(subject)
    case, minute = (
        (subject, None) if isinstance(subject, Case) else (case_at(subject), subject.minute)
    )
    report = ExportReport(format=file_format, minute=minute)
    if file_format == "case":
        return Exported(f"{case.to_json(indent=1)}\n".encode(), report)
    from drdss.solver.formats.sheets.writing import csv_zip, workbook_bytes

    return Exported(csv_zip(case) if file_format == "csv" else workbook_bytes(case), report)


def write_template(kind: TemplateKind, case: Case | None = None) -> bytes:
    """A small case with a guide to its columns, or a single table with the rows of `case`."""
    from drdss.solver.formats.sheets import template

    if TEMPLATES[kind] is TABLE:
        return template.table_template(kind, case)
    if case is not None:
        raise InputError(f"the {kind} template takes no network; convert the network instead")
    return template.template_csv_zip() if kind == "csv" else template.template_workbook()


def save(path: str, content: bytes, file_format: str, inputs: tuple[str, ...] = ()) -> None:
    """Put what was written at `path`, which may be none of `inputs`."""
    if is_folder(path, file_format):
        with zipfile.ZipFile(io.BytesIO(content)) as packed:
            write_folder(path, {name: packed.read(name) for name in packed.namelist()}, inputs)
    else:
        require_writable(path, inputs=inputs)
        write_files({path: content})
