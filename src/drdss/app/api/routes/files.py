"""Files to take away: networks in other formats, and templates to fill in."""

import re
from collections.abc import Iterable
from typing import Annotated, Any
from urllib.parse import quote

from fastapi import APIRouter, Query, Response

from drdss.app.api.exchange import TheBackend, answer
from drdss.app.api.problems import documented
from drdss.app.api.routes.plans import Minute
from drdss.app.api.schemas import Formats, ReadFormat
from drdss.app.services import downloads
from drdss.app.services.scenarios import load_case
from drdss.solver.formats.export import ExportReport
from drdss.solver.formats.known import FORMATS
from drdss.solver.formats.outputs import (
    OUTPUTS,
    TABLE,
    TEMPLATES,
    FileKind,
    OutputFormat,
    TableKind,
    TemplateKind,
    template_name,
)
from drdss.solver.formats.writing import write_template
from drdss.solver.model.options import Outage
from drdss.solver.model.validation import validate_document

router = APIRouter(tags=["files"])

NOTES_HEADER = "DRDSS-Export-Notes"
LONGEST_STEM = 60
AsReport = Annotated[
    bool, Query(description="In place of the file, an `ExportReport` of what it does not hold.")
]


def _holding(kinds: Iterable[FileKind], **more: object) -> dict[int | str, dict[str, Any]]:
    binary = {"schema": {"type": "string", "format": "binary"}}
    content = {kind.media_type: binary for kind in kinds if kind.media_type != "application/json"}
    return {200: {"content": content, **more}}


NETWORK = documented(404) | _holding(
    OUTPUTS.values(),
    description="The file, or with `report` its report.",
    headers={
        NOTES_HEADER: {
            "description": "How many entries the file's report has.",
            "schema": {"type": "integer"},
        }
    },
)
# Two of the formats are JSON too.
ReportOrFile = ExportReport | dict[str, object]


@router.get("/formats")
def list_formats() -> Formats:
    """What this release reads and writes."""
    read = tuple(ReadFormat(name=known.name, title=known.title) for known in FORMATS)
    return Formats(read=read, written=tuple(OUTPUTS), templates=tuple(TEMPLATES))


@router.get("/templates/{kind}", response_class=Response, responses=_holding(TEMPLATES.values()))
def download_template(kind: TemplateKind) -> Response:
    """A small case with a guide to every column, or one of its tables."""
    return _attachment(write_template(kind), template_name(kind), TEMPLATES[kind])


@router.get(
    "/scenarios/{id}/tables/{kind}",
    response_class=Response,
    responses=_holding([TABLE]) | documented(404),
)
def download_table(backend: TheBackend, id: str, kind: TableKind) -> Response:
    """One table with the scenario's own ids and values, to change and lay over it."""
    return _attachment(write_template(kind, load_case(backend, id)), template_name(kind), TABLE)


@router.get("/scenarios/{id}/file", response_model=ReportOrFile, responses=NETWORK)
def download_scenario(
    backend: TheBackend,
    id: str,
    *,
    to: OutputFormat = "case",
    fault: Annotated[tuple[str, ...], Query(description="Branches to fault first.")] = (),
    bus_fault: Annotated[tuple[str, ...], Query(description="Buses to fault first.")] = (),
    report: AsReport = False,
) -> Response:
    """The scenario as a file, once protection has acted on the given faults."""
    outage = validate_document(Outage, {"branches": fault, "buses": bus_fault})
    return _network(downloads.scenario_file(backend, id, to, outage), to, report)


@router.get("/plans/{id}/file", response_model=ReportOrFile, responses=NETWORK | documented(409))
def download_plan(
    backend: TheBackend,
    id: str,
    *,
    to: OutputFormat = "case",
    minute: Minute = None,
    report: AsReport = False,
) -> Response:
    """The network at a minute of a finished plan, as a file."""
    return _network(downloads.plan_file(backend, id, to, minute), to, report)


@router.get("/incidents/{id}/file", response_model=ReportOrFile, responses=NETWORK)
def download_incident(
    backend: TheBackend, id: str, *, to: OutputFormat = "case", report: AsReport = False
) -> Response:
    """The network of an incident as it stands, as a file."""
    return _network(downloads.incident_file(backend, id, to), to, report)


def _network(download: downloads.Download, to: OutputFormat, as_report: bool) -> Response:
    report, kind = download.written.report, OUTPUTS[to]
    if as_report:
        return answer(report)
    stem = re.sub(r"[^\w.]+", "-", download.title)[-LONGEST_STEM:].strip("-.") or "network"
    response = _attachment(download.written.content, stem + kind.ending, kind)
    response.headers[NOTES_HEADER] = str(len(report.left_out) + len(report.warnings))
    return response


def _attachment(content: bytes, filename: str, kind: FileKind) -> Response:
    """The name is given twice, as RFC 6266 advises: in plain ASCII, and in full."""
    plain = re.sub(r"[^A-Za-z0-9.-]", "_", filename)
    disposition = f"attachment; filename=\"{plain}\"; filename*=UTF-8''{quote(filename, safe='')}"
    headers = {"Cache-Control": "no-store", "Content-Disposition": disposition}
    return Response(content, 200, headers, kind.media_type)
