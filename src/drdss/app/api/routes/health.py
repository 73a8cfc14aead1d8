"""Whether the service is up, for load balancers and monitoring."""

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from drdss.app.api.exchange import TheBackend, answer
from drdss.app.api.problems import documented
from drdss.app.api.schemas import Health
from drdss.app.services.upkeep.readiness import Readiness, readiness
from drdss.version import __version__

router = APIRouter(tags=["service"])


@router.get("/healthz")
async def get_health() -> Health:
    """Answers as soon as requests are taken, even while the workers are still starting."""
    return Health(status="ok", version=__version__)


@router.get(
    "/readyz",
    response_model=Readiness,
    responses={503: {"model": Readiness, "description": "Requests cannot be stored."}},
)
def get_readiness(backend: TheBackend) -> Response:
    """200 as long as requests can be stored, even with no broker and no worker."""
    found = readiness(backend)
    return answer(found, 503 if found.status == "unready" else 200)


@router.get(
    "/metrics",
    response_class=Response,
    responses=documented(401, 403, 429, 503)
    | {200: {"content": {"text/plain": {"schema": {"type": "string"}}}}},
)
def get_metrics(request: Request) -> Response:
    """For Prometheus: this process's requests, and the whole service's queues and incidents."""
    text = generate_latest(request.app.state.metrics)
    return Response(text, 200, {"Cache-Control": "no-store"}, CONTENT_TYPE_PLAIN_0_0_4)
