"""Puts the HTTP application together."""

import json

from fastapi import Depends, FastAPI
from pydantic.json_schema import models_json_schema
from uvicorn.middleware.proxy_headers import ProxyHeadersMiddleware

from drdss.app.api.access.callers import COOKIE
from drdss.app.api.access.gate import enter_route, guard
from drdss.app.api.dashboard import add_dashboard
from drdss.app.api.guards import add_browser_headers, check_host
from drdss.app.api.limits import add_limits
from drdss.app.api.limits.operations import operation_finder
from drdss.app.api.observing import add_observing
from drdss.app.api.problems import documented, handle_errors
from drdss.app.api.routes import (
    accounts,
    audit,
    examples,
    files,
    health,
    incidents,
    plans,
    scans,
    scenarios,
    session,
)
from drdss.app.api.routes.incidents.bodies import BODIES
from drdss.app.services.access import records
from drdss.app.services.access.permissions import OPEN_ROUTES
from drdss.app.services.backend import Backend
from drdss.app.services.editing import CaseEdits
from drdss.solver.formats.options import ImportOptions
from drdss.solver.model.plan import SwitchingOrder
from drdss.solver.model.schema import standard_bounds
from drdss.version import __version__

PREFIX = "/api/v1"
# Bodies that routes validate themselves and that no answer holds, so FastAPI never sees them.
INPUT_ONLY = (
    SwitchingOrder, ImportOptions, CaseEdits, *BODIES,
    records.SignIn, records.FirstRun, records.PasswordChange,
    records.NewUser, records.UserChange, records.NewToken,
)  # fmt: skip
SECURITY_SCHEMES = {
    "HTTPBearer": {"type": "http", "scheme": "bearer"},
    "Session": {"type": "apiKey", "in": "cookie", "name": COOKIE},
}


def create_application(backend: Backend) -> FastAPI:
    application = create_routes()
    application.state.backend = backend
    add_dashboard(application)
    handle_errors(application)
    # The last one added sees a request first.
    add_limits(application, backend)
    operation_of, proxies = operation_finder(application), list(backend.settings.trusted_proxies)
    application.add_middleware(guard, backend=backend, under=PREFIX, operation_of=operation_of)
    application.add_middleware(check_host, allowed=backend.settings.allowed_hosts)
    application.add_middleware(add_browser_headers)
    application.add_middleware(ProxyHeadersMiddleware, trusted_hosts=proxies)
    add_observing(application, backend)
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
        dependencies=[Depends(enter_route)],
    )
    errors = documented(401, 403, 422, 429, 503)
    # Routes are tried in turn, and again at each level of nesting. Screens ask for these most.
    for router in incidents.ROUTERS:
        application.include_router(
            router, prefix=f"{PREFIX}/incidents", tags=["incidents"], responses=errors
        )
    application.include_router(health.router)
    for routes in (examples, scenarios, plans, scans, files, session, accounts, audit):
        application.include_router(routes.router, prefix=PREFIX, responses=errors)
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
    document["components"]["securitySchemes"] = SECURITY_SCHEMES
    for methods in document["paths"].values():
        for operation in methods.values():
            if operation["operationId"] not in OPEN_ROUTES:
                operation["security"] = [{name: []} for name in SECURITY_SCHEMES]
    application.openapi = lambda: document  # type: ignore[method-assign]
