"""Whether the service is up, for load balancers and monitoring."""

from fastapi import APIRouter

from drdss.app.api.schemas import Health
from drdss.version import __version__

router = APIRouter(tags=["service"])


@router.get("/healthz")
async def get_health() -> Health:
    """Answers as soon as requests are taken, even while the workers are still starting."""
    return Health(status="ok", version=__version__)
