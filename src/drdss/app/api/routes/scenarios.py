"""Scenarios: stored cases, and what can be asked of one at once."""

from typing import Annotated

from fastapi import APIRouter, File, Form, Query, Response, UploadFile

from drdss.app.api.exchange import PageWanted, RawBody, TheBackend, answer, takes
from drdss.app.api.problems import documented
from drdss.app.api.schemas import ScenarioDetail, ScenarioPage, UploadedScenario
from drdss.app.services import editing, scenarios, views
from drdss.app.services.editing import CaseEdits, edit_scenario
from drdss.app.services.records import ScenarioSummary, WithStored
from drdss.solver.formats.archive import Member
from drdss.solver.formats.options import ImportOptions
from drdss.solver.formats.reading import read_network_files
from drdss.solver.formats.text import parse_json
from drdss.solver.model.audit import Audit
from drdss.solver.model.case import Case
from drdss.solver.model.options import Outage
from drdss.solver.model.plan import SwitchingOrder
from drdss.solver.model.validation import validate_case, validate_document, validate_order

router = APIRouter(prefix="/scenarios", tags=["scenarios"])

Options = Annotated[str, Form(description="`ImportOptions`, as JSON.")]


@router.post("", status_code=201, responses=documented(413), openapi_extra=takes(Case))
def create_scenario(backend: TheBackend, body: RawBody) -> ScenarioSummary:
    """Store a case."""
    return scenarios.create_scenario(backend, validate_case(parse_json(body)))


@router.post("/upload", status_code=201, response_model=UploadedScenario, responses=documented(413))
def upload_scenario(
    backend: TheBackend,
    file: Annotated[list[UploadFile], File(description="One or several, which hold one network.")],
    table: Annotated[list[UploadFile], File(description="Single tables to lay over it.")] = [],  # noqa: B006
    options: Options = "{}",
) -> Response:
    """Read a network in any supported format, and store it."""
    import_options = _import_options(options)
    read = read_network_files(_members(file), import_options)
    if table:
        from drdss.solver.formats.sheets.overlay import lay_over

        read = lay_over(read, _members(table), import_options)
    stored = scenarios.create_scenario(backend, read.case, report=read.report)
    return answer(WithStored(stored, {"report": read.report.model_dump_json()}), 201)


@router.post(
    "/{id}/tables", status_code=201, response_model=UploadedScenario, responses=documented(404, 413)
)
def lay_tables(
    backend: TheBackend,
    id: str,
    table: Annotated[list[UploadFile], File(description="CSV files, workbooks or zips of them.")],
    options: Options = "{}",
) -> Response:
    """Store a copy with loads, switches, faults, delivery plans, crews or repairs laid over it."""
    stored, report = editing.lay_tables(backend, id, _members(table), _import_options(options))
    return answer(WithStored(stored, {"report": report.model_dump_json()}), 201)


def _import_options(text: str) -> ImportOptions:
    data = parse_json(text.encode(errors="replace"), "options")
    return validate_document(ImportOptions, data, "options")


def _members(uploads: list[UploadFile]) -> list[Member]:
    return [(upload.filename or "upload", upload.file.read()) for upload in uploads]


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
