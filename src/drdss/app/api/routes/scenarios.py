"""Scenarios: stored cases, and what can be asked of one at once."""

from typing import Annotated

from fastapi import APIRouter, Form, Query, Response, UploadFile

from drdss.app.api.exchange import PageWanted, RawBody, TheBackend, answer, takes
from drdss.app.api.problems import documented
from drdss.app.api.schemas import ScenarioDetail, ScenarioPage, UploadedScenario
from drdss.app.services import scenarios, views
from drdss.app.services.editing import CaseEdits, edit_scenario
from drdss.app.services.records import ScenarioSummary, WithStored
from drdss.solver.formats.options import ImportOptions
from drdss.solver.formats.reading import read_network_bytes
from drdss.solver.formats.text import parse_json
from drdss.solver.model.audit import Audit
from drdss.solver.model.case import Case
from drdss.solver.model.options import Outage
from drdss.solver.model.plan import SwitchingOrder
from drdss.solver.model.validation import validate_case, validate_document, validate_order

router = APIRouter(prefix="/scenarios", tags=["scenarios"])


@router.post("", status_code=201, responses=documented(413), openapi_extra=takes(Case))
def create_scenario(backend: TheBackend, body: RawBody) -> ScenarioSummary:
    """Store a case."""
    return scenarios.create_scenario(backend, validate_case(parse_json(body)))


@router.post("/upload", status_code=201, response_model=UploadedScenario, responses=documented(413))
def upload_scenario(
    backend: TheBackend,
    file: UploadFile,
    options: Annotated[str, Form(description="`ImportOptions`, as JSON.")] = "{}",
) -> Response:
    """Read a network file in any supported format, and store it."""
    data = parse_json(options.encode(errors="replace"), "options")
    import_options = validate_document(ImportOptions, data, "options")
    read = read_network_bytes(file.file.read(), file.filename or "upload", import_options)
    stored = scenarios.create_scenario(backend, read.case, report=read.report)
    return answer(WithStored(stored, {"report": read.report.model_dump_json()}), 201)


@router.get("", response_model=ScenarioPage)
def list_scenarios(backend: TheBackend, paging: PageWanted) -> Response:
    """The stored scenarios, the newest first."""
    return answer(scenarios.list_scenarios(backend, paging))


@router.get("/{id}", response_model=ScenarioDetail, responses=documented(404))
def get_scenario(backend: TheBackend, id: str) -> Response:
    """A scenario with its case and import report."""
    return answer(scenarios.get_scenario(backend, id))


@router.delete("/{id}", status_code=204, responses=documented(404))
def delete_scenario(backend: TheBackend, id: str) -> None:
    """Delete a scenario and its plans, stopping any work on them."""
    scenarios.delete_scenario(backend, id)


@router.post(
    "/{id}/edits", status_code=201, responses=documented(404, 413), openapi_extra=takes(CaseEdits)
)
def create_edited_scenario(backend: TheBackend, id: str, body: RawBody) -> ScenarioSummary:
    """Store an edited copy. The scenario itself, and so its plans, stay as they are."""
    return edit_scenario(backend, id, validate_document(CaseEdits, parse_json(body)))


@router.get("/{id}/diagram", response_model=views.Diagram, responses=documented(404))
def get_diagram(backend: TheBackend, id: str) -> Response:
    """Where to draw each bus."""
    return answer(views.diagram(backend, id))


@router.get("/{id}/state", response_model=views.OutageState, responses=documented(404))
def get_scenario_state(
    backend: TheBackend,
    id: str,
    fault: Annotated[tuple[str, ...], Query(description="Branches to fault.")] = (),
    bus_fault: Annotated[tuple[str, ...], Query(description="Buses to fault.")] = (),
) -> Response:
    """The network under AC power flow, once protection has acted on the given faults."""
    outage = validate_document(Outage, {"branches": fault, "buses": bus_fault})
    return answer(views.outage_state(backend, id, outage))


@router.post(
    "/{id}/checks",
    response_model=Audit,
    responses=documented(404, 413),
    openapi_extra=takes(SwitchingOrder),
)
def check_order(backend: TheBackend, id: str, body: RawBody) -> Response:
    """Audit anyone's switching order. One that breaks a rule is a 200 with `valid` false."""
    return answer(views.check_order(backend, id, validate_order(parse_json(body))))
