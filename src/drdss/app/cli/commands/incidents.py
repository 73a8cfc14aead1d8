"""`drdss incidents`."""

from typing import Annotated

import typer

from drdss.app.cli.accounts import WHO, DataDir, opened, tell
from drdss.app.cli.files import reading
from drdss.app.cli.flags import AsJson, OutputFile
from drdss.app.cli.printing.page import Page
from drdss.app.cli.terminal import show_json
from drdss.app.services.incidents import overview
from drdss.app.services.incidents.records import IncidentSummary
from drdss.app.services.records import Paging
from drdss.app.services.upkeep import exporting, importing
from drdss.solver.formats.files import file_content
from drdss.solver.formats.saving import require_writable, write_files
from drdss.solver.formats.text import parse_json


def list_incidents(
    *,
    limit: Annotated[int, typer.Option(metavar="N", min=1, max=10**6, help="How many.")] = 50,
    data_dir: DataDir = None,
    as_json: AsJson = False,
) -> None:
    """List the incidents, the newest first."""
    with opened(data_dir) as backend:
        found = overview.list_incidents(backend, Paging(limit=limit, offset=0), None)
    page = Page()
    if found.items:
        header = ("Id", "Opened (UTC)", "Status", "Entries", "Name")
        page.table([_cells(each) for each in found.items], "<<<><", header=header)
    page.line(f"{len(found.items):,} of {found.total:,} incidents")
    tell(found, page, as_json=as_json)


def export_incident(
    incident_id: Annotated[str, typer.Argument(metavar="ID")],
    *,
    output: OutputFile = None,
    data_dir: DataDir = None,
) -> None:
    """Write an incident as one JSON document, by default to standard output."""
    with opened(data_dir) as backend:
        require_writable(output, inputs=(str(backend.settings.database_file),))
        document = exporting.export_incident(backend, incident_id)
    if output is None:
        return show_json(document)
    return write_files({output: f"{document}\n".encode()})


def import_incident(
    file: Annotated[str, typer.Argument(metavar="FILE")],
    *,
    data_dir: DataDir = None,
    as_json: AsJson = False,
) -> None:
    """Store an exported incident under a new id, in open loop and stopped."""
    content = file_content(file)
    with reading(file):
        checked = importing.check(parse_json(content))
    with opened(data_dir) as backend:
        summary = overview.summary(backend, importing.store(backend, checked, WHO))
    words = f"Imported {summary.name} as {summary.id}, with {summary.position:,} entries."
    tell(summary, words, as_json=as_json)


def _cells(incident: IncidentSummary) -> tuple[str, ...]:
    when = f"{incident.created_at:%Y-%m-%d %H:%M}"
    return incident.id, when, incident.status, f"{incident.position:,}", incident.name


ACTIONS = {"list": list_incidents, "export": export_incident, "import": import_incident}
