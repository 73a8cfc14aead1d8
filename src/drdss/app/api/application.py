"""Puts the HTTP application together."""

import json

from fastapi import FastAPI, Security
from fastapi.security import HTTPBearer
from pydantic.json_schema import models_json_schema

from drdss.app.api.dashboard import add_dashboard
from drdss.app.api.guards import add_browser_headers, require_token
from drdss.app.api.limits import add_limits
from drdss.app.api.problems import documented, handle_errors
from drdss.app.api.routes import examples, health, incidents, plans, scans, scenarios
from drdss.app.api.routes.incidents.bodies import BODIES
from drdss.app.services.backend import Backend
from drdss.app.services.editing import CaseEdits
from drdss.solver.formats.options import ImportOptions
from drdss.solver.model.plan import SwitchingOrder
from drdss.solver.model.schema import standard_bounds
from drdss.version import __version__

PREFIX = "/api/v1"
# Bodies that routes validate themselves and that no answer holds, so FastAPI never sees them.
INPUT_ONLY = (SwitchingOrder, ImportOptions, CaseEdits, *BODIES)


def create_application(backend: Backend, token: str) -> FastAPI:
    application = create_routes()
    application.state.backend = backend
    add_dashboard(application)
    handle_errors(application)
    # The last one added sees a request first.
    add_limits(application, backend)
    application.add_middleware(require_token, token=token, under=PREFIX)
    application.add_middleware(add_browser_headers)
    return application


def create_routes() -> FastAPI:
    """The routes and their OpenAPI document, with nothing behind them yet."""
    application = FastAPI(
        title="DRDSS",
        summary="Decision support for restoring power on distribution networks.",
        version=__version__,
        docs_url=None,  # FastAPI's own pages load their scripts from outside
        redoc_url=None,
        separate_input_output_schemas=False,
        generate_unique_id_function=lambda route: route.name,
    )
    application.include_router(health.router)
    bearer = Security(HTTPBearer(auto_error=False))  # only documents what `require_token` checks
    errors = documented(401, 422, 503)
    for routes in (examples, scenarios, plans, scans, incidents):
        application.include_router(
            routes.router, prefix=PREFIX, dependencies=[bearer], responses=errors
        )
    _complete_document(application)
    return application


def _complete_document(application: FastAPI) -> None:
    _, inputs = models_json_schema(
        [(model, "validation") for model in INPUT_ONLY], ref_template="#/components/schemas/{model}"
    )
    document = application.openapi()
    schemas = inputs["$defs"] | document["components"]["schemas"]
    text = json.dumps(dict(sorted(schemas.items())))
    document["components"]["schemas"] = json.loads(text, object_hook=standard_bounds)
    application.openapi = lambda: document  # type: ignore[method-assign]
