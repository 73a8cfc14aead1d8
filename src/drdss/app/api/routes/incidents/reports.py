"""What is worked out from an incident on request."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response

from drdss.app.api.exchange import CsvResponse, TheBackend, answer
from drdss.app.api.problems import documented
from drdss.app.api.routes.incidents.sharing import shared_answer
from drdss.app.services.incidents import reports
from drdss.app.services.incidents.records import SwitchBack, Transmission
from drdss.app.services.views import Diagram
from drdss.solver.control.tables import OrderTable
from drdss.solver.grid.view import NetworkState
from drdss.solver.model.analysis import Analysis
from drdss.solver.model.case import Case
from drdss.solver.model.plan import Plan
from drdss.solver.model.reports import Report, TraineeScore

router = APIRouter(responses=documented(404))

Minute = Annotated[
    float | None, Query(ge=0, le=5_256_000, allow_inf_nan=False, description="By default, now.")
]
WithActs = Annotated[bool, Query(description="False leaves out the log, which may be long.")]
CSV = CsvResponse.DOCUMENTED


@router.get("/{id}/state", response_model=NetworkState)
async def get_incident_state(backend: TheBackend, id: str, minute: Minute = None) -> Response:
    """The network under AC power flow: as it is, as it was, or as the order will leave it."""
    return await shared_answer(backend, id, reports.network, minute=minute)


@router.get("/{id}/case", response_model=Case)
def get_incident_case(backend: TheBackend, id: str) -> Response:
    """The case as it is now known, with no timeline. Fields at their default are left out."""
    return answer(reports.case(backend, id).to_json())


@router.get("/{id}/diagram", response_model=Diagram)
def get_incident_diagram(backend: TheBackend, id: str) -> Response:
    """Where to draw each bus."""
    return answer(reports.diagram(backend, id))


@router.get("/{id}/analysis", response_model=Analysis, responses=documented(409))
def get_incident_analysis(backend: TheBackend, id: str) -> Response:
    """The candidates, partitions and scheme tables of the last search."""
    return answer(reports.analysis_json(backend, id))


@router.get("/{id}/switch-back", response_model=SwitchBack)
def get_switch_back(backend: TheBackend, id: str) -> Response:
    """The steps back to the normal arrangement, once the order is done."""
    return answer(reports.switch_back(backend, id))


@router.get("/{id}/transmission", response_model=Transmission)
def get_transmission_figures(backend: TheBackend, id: str) -> Response:
    """For each infeed: demand, the value of dark load, what could be sent back, and the end."""
    return answer(reports.transmission(backend, id))


@router.get("/{id}/report", response_model=Report)
async def get_incident_report(backend: TheBackend, id: str, acts: WithActs = True) -> Response:
    """Who did what and when, energy not served, the indices, and each load's restoration time."""
    return await shared_answer(backend, id, reports.report, acts=acts)


@router.get("/{id}/report.csv", response_class=Response, responses=CSV)
def get_report_csv(
    backend: TheBackend, id: str, table: Literal["summary", "loads", "acts", "alarms"] = "loads"
) -> Response:
    """One table of the report."""
    return CsvResponse(reports.report_csv(backend, id, table), f"report-{table}.csv")


@router.get("/{id}/order.csv", response_class=Response, responses=CSV | documented(409))
def get_order_csv(backend: TheBackend, id: str, table: OrderTable = "steps") -> Response:
    """The present switching order, its crew sheets or its restoration times."""
    return CsvResponse(reports.order_csv(backend, id, table), "order.csv")


@router.get("/{id}/run", response_model=Plan)
def export_run(backend: TheBackend, id: str) -> Response:
    """What was done, as a plan of kind `run`, which `drdss check` takes."""
    return answer(reports.run(backend, id).to_json())


@router.get("/{id}/score", response_model=TraineeScore, responses=documented(409))
def get_trainee_score(backend: TheBackend, id: str) -> Response:
    """A trainee against the controller on the same events. It simulates, and so takes a while."""
    return answer(reports.score(backend, id))
