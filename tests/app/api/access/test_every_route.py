"""Every route, by every kind of caller. What is expected is written by path, from the manual."""

import re

import pytest

from drdss.app.api.application import create_routes
from drdss.app.services.access import permissions

OPERATORS = {"operator", "supervisor", "administrator"}
SUPERVISORS = {"supervisor", "administrator"}
PEOPLE = {"viewer", *OPERATORS}
SCOPES = {"read", "study", "ems", "forecasts", "dms", "tags", "metrics"}
READERS = PEOPLE | {"read", "study"}
EVERYONE = PEOPLE | SCOPES | {"nobody"}

# The first that matches decides.
EXPECTED = {
    r"GET /(healthz|readyz|session/first-run)|POST /session(/first-run)?": EVERYONE,
    r"GET /session": PEOPLE | SCOPES,
    r"DELETE /session|PUT /session/password": PEOPLE,
    r"GET /metrics": {"administrator", "metrics"},
    r"\w+ /(users|tokens)(/x)?": {"administrator"},
    r"GET /audit(\.csv)?": SUPERVISORS,
    r"GET /incidents/x/export|POST /incidents/import|DELETE /scenarios/x": SUPERVISORS,
    r"GET /incidents/x/instructions": READERS | {"dms"},
    r"GET /(examples|formats|templates|scenarios|plans|scans|incidents)(/.*)?": READERS,
    r"POST /(examples|scenarios|plans|scans)(/.*)?": OPERATORS | {"study"},
    r"POST /incidents/x/events": OPERATORS | {"ems", "forecasts", "dms", "tags"},
    r"POST /incidents/x/instructions/(pull|x/acknowledge)": {"administrator", "dms"},
    r"POST /incidents/x/(order/approve|loop/resume|close)|PUT /incidents/x/loop": SUPERVISORS,
    r"POST /incidents(/x/(steps/x/\w+|previews|own-steps|order/check|scheme|clock))?": OPERATORS,
    r"POST /incidents/x/(replan/\w+|loop/stop|instructions/x/withdraw)": OPERATORS,
}


def allowed(method, path):
    route = f"{method} {path.removeprefix('/api/v1')}"
    found = [who for pattern, who in EXPECTED.items() if re.fullmatch(pattern, route)]
    assert found, f"say who may use {route}"
    return found[0]


@pytest.mark.parametrize("kind", sorted(EVERYONE))
def test_each_caller_gets_through_just_where_the_manual_says(service, callers, kind):
    make = callers.person if kind in PEOPLE else callers.machine
    client = callers.stranger() if kind == "nobody" else make(kind)
    paths = client.get(f"{service.url}/openapi.json").json()["paths"]
    routes = [(m.upper(), re.sub(r"{\w+}", "x", path)) for path in paths for m in paths[path]]
    for method, path in sorted(routes, key=lambda route: route == ("DELETE", "/api/v1/session")):
        status = client.request(method, service.url + path).status_code
        if kind in allowed(method, path):
            assert status in (200, 204, 404, 422) or path == "/readyz", (method, path)
        else:
            assert status == (401 if kind == "nobody" else 403), (method, path)


def test_the_table_holds_every_route_and_no_other():
    paths = create_routes().openapi()["paths"].values()
    routes = [operation["operationId"] for path in paths for operation in path.values()]
    listed = [*permissions.FOR_ROUTE, *permissions.OPEN_ROUTES, *permissions.PEOPLES_ROUTES]
    listed += permissions.KNOWN_CALLERS_ROUTES
    assert sorted(routes) == sorted(listed)


def test_a_route_that_the_table_lacks_is_refused_even_to_an_administrator():
    caller = permissions.Caller("Ann", frozenset(permissions.OF_ROLE["administrator"]))
    with pytest.raises(permissions.ForbiddenError):
        permissions.require_route(caller, "brand_new")
