"""Taking an incident out of a service, and into another."""

from fastapi import APIRouter, Response

from drdss.app.api.exchange import RawBody, TheBackend, answer, takes
from drdss.app.api.problems import documented
from drdss.app.services.incidents import overview
from drdss.app.services.incidents.records import IncidentSummary
from drdss.app.services.upkeep import exporting, importing
from drdss.app.services.upkeep.archive_document import IncidentArchive
from drdss.solver.formats.text import parse_json

router = APIRouter()


@router.get("/{id}/export", response_model=IncidentArchive, responses=documented(404))
def export_incident(backend: TheBackend, id: str) -> Response:
    """The case, the log, the instructions and the notices, as one document with no secret."""
    response = answer(exporting.export_incident(backend, id))
    response.headers["Content-Disposition"] = "attachment; filename=incident.json"
    return response


@router.post(
    "/import",
    status_code=201,
    response_model=IncidentSummary,
    responses=documented(413),
    openapi_extra=takes(IncidentArchive),
)
def import_incident(backend: TheBackend, body: RawBody) -> Response:
    """Store an exported incident under a new id: in open loop, stopped, and with no webhook."""
    incident_id = importing.store(backend, importing.check(parse_json(body)))
    return answer(overview.summary(backend, incident_id), 201)
