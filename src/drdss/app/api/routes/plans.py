"""Plans: jobs that the workers carry out, and their results."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from drdss.app.api.exchange import CsvResponse, PageWanted, RawBody, TheBackend, answer, takes
from drdss.app.api.problems import documented
from drdss.app.api.schemas import PlanDetail, PlanPage
from drdss.app.services import plans, views
from drdss.app.services.records import PlanJob
from drdss.solver.control.tables import OrderTable
from drdss.solver.formats.text import parse_json
from drdss.solver.grid.view import NetworkState
from drdss.solver.model.analysis import Analysis
from drdss.solver.model.base import LARGEST
from drdss.solver.model.options import PlanOptions

router = APIRouter(tags=["plans"])

Minute = Annotated[
    float | None,
    Query(ge=0, le=LARGEST, allow_inf_nan=False, description="By default, when the plan ends."),
]


@router.post(
    "/scenarios/{id}/plans",
    status_code=202,
    responses=documented(404, 413),
    openapi_extra=takes(PlanOptions, required=False),
)
def create_plan(backend: TheBackend, id: str, body: RawBody) -> PlanJob:
    """Ask for a plan. The options are checked at once; follow the work at `/plans/{id}`."""
    return plans.request_plan(backend, id, parse_json(body) if body.strip() else {})


@router.get("/scenarios/{id}/plans", response_model=PlanPage, responses=documented(404))
def list_scenario_plans(backend: TheBackend, id: str, paging: PageWanted) -> Response:
    """One scenario's plans, the newest first."""
    return answer(plans.list_plans(backend, paging, id))


@router.get("/plans", response_model=PlanPage)
def list_plans(backend: TheBackend, paging: PageWanted) -> Response:
    """All plans, the newest first."""
    return answer(plans.list_plans(backend, paging))


@router.get("/plans/{id}", response_model=PlanDetail, responses=documented(404))
def get_plan(backend: TheBackend, id: str) -> Response:
    """A job's status and progress, and its plan once it is done."""
    return answer(plans.get_plan(backend, id))


@router.post("/plans/{id}/cancel", responses=documented(404, 409))
def cancel_plan(backend: TheBackend, id: str) -> PlanJob:
    """Stop a plan that is queued or running."""
    return plans.cancel_plan(backend, id)


@router.get("/plans/{id}/analysis", response_model=Analysis, responses=documented(404, 409))
def get_plan_analysis(backend: TheBackend, id: str) -> Response:
    """Why a finished plan is as it is: candidates, partitions and scheme tables."""
    return answer(plans.get_analysis_json(backend, id))


@router.get(
    "/plans/{id}/order.csv",
    response_class=Response,
    responses=CsvResponse.DOCUMENTED | documented(404, 409),
)
def get_plan_csv(
    backend: TheBackend, id: str, *, table: OrderTable = "steps", switch_back: bool = False
) -> Response:
    """A finished plan's steps, crew sheets, restoration times or switch-back order, as CSV."""
    return CsvResponse(plans.order_csv(backend, id, table, switch_back=switch_back))


@router.get("/plans/{id}/state", response_model=NetworkState, responses=documented(404, 409))
def get_plan_state(backend: TheBackend, id: str, minute: Minute = None) -> Response:
    """The network under AC power flow at a minute of a finished plan."""
    return answer(views.plan_state(backend, id, minute))
