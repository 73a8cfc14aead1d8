"""Scans: a plan for every single fault, as one job."""

from fastapi import APIRouter, Response

from drdss.app.api.exchange import CsvResponse, PageWanted, RawBody, TheBackend, answer, takes
from drdss.app.api.problems import documented
from drdss.app.api.schemas import PlanPage
from drdss.app.services import plans, scans
from drdss.app.services.records import PlanJob
from drdss.solver.formats.text import parse_json
from drdss.solver.model.options import PlanOptions
from drdss.solver.planning.scan import Scan

router = APIRouter(tags=["scans"])


class ScanDetail(PlanJob):
    """A request for a scan, with its result. Its `summary` is always null."""

    scan: Scan | None
    """Null until it is done."""


@router.post(
    "/scenarios/{id}/scans",
    status_code=202,
    responses=documented(404, 413),
    openapi_extra=takes(PlanOptions, required=False),
)
def create_scan(backend: TheBackend, id: str, body: RawBody) -> PlanJob:
    """Ask for a plan for a fault on each closed branch; follow the work at `/scans/{id}`."""
    return plans.request_plan(backend, id, parse_json(body) if body.strip() else {}, kind="scan")


@router.get("/scenarios/{id}/scans", response_model=PlanPage, responses=documented(404))
def list_scenario_scans(backend: TheBackend, id: str, paging: PageWanted) -> Response:
    """One scenario's scans, the newest first."""
    return answer(plans.list_plans(backend, paging, id, kind="scan"))


@router.get("/scans/{id}", response_model=ScanDetail, responses=documented(404))
def get_scan(backend: TheBackend, id: str) -> Response:
    """A scan's status and progress, and its rows once it is done."""
    return answer(scans.get_scan(backend, id))


@router.post("/scans/{id}/cancel", responses=documented(404, 409))
def cancel_scan(backend: TheBackend, id: str) -> PlanJob:
    """Stop a scan that is queued or running."""
    return plans.cancel_plan(backend, id, kind="scan")


@router.get(
    "/scans/{id}/faults.csv",
    response_class=Response,
    responses=CsvResponse.DOCUMENTED | documented(404, 409),
)
def get_scan_csv(backend: TheBackend, id: str) -> Response:
    """A finished scan's rows, for a spreadsheet."""
    return CsvResponse(scans.scan_csv(backend, id))
