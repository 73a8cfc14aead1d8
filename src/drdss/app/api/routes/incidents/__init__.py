"""The routes under `/incidents`."""

from fastapi import APIRouter

from drdss.app.api.routes.incidents import archive, following, instructions, reports, steps

router = APIRouter()
for part in (archive, following, steps, instructions, reports):
    router.include_router(part.router, prefix="/incidents", tags=["incidents"])
