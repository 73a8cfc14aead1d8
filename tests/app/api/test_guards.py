import re
import socket
import sqlite3
from contextlib import closing

import httpx
import pytest

from drdss.app.api.application import PREFIX
from drdss.app.api.guards import is_allowed_host
from drdss.app.settings.access import AccessSettings
from tests.support.backend import two_feeders
from tests.support.servers import embedded_only
from tests.support.service import running_service


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    with running_service(tmp_path_factory.mktemp("small"), {"DRDSS_MAX_BODY_MB": "0.01"}) as one:
        yield one


@pytest.fixture
def stranger(service):
    with httpx.Client(base_url=service.url, trust_env=False) as client:
        yield client


def routes(stranger, any_id="x"):
    paths = stranger.get("/openapi.json").json()["paths"]
    return [
        (method, re.sub(r"{\w+}", any_id, path.replace("{kind}", "loads")))
        for path, methods in paths.items()
        for method in methods
        if path.startswith(PREFIX) and "/session" not in path
    ]


def first_line_of_answer(service, *headers):
    """Announce a body, send none of it, and see what is said."""
    url = httpx.URL(service.url)
    with socket.create_connection((url.host, url.port), timeout=60) as connection:
        lines = [f"POST {PREFIX}/scenarios HTTP/1.1", f"Host: {url.host}", *headers, "", ""]
        connection.sendall("\r\n".join(lines).encode())
        return connection.recv(1000).decode().splitlines()[0]


def test_four_pages_need_no_token_and_may_load_nothing_from_outside(stranger):
    for path in ("/healthz", "/openapi.json", "/", "/docs"):
        response = stranger.get(path)
        assert response.status_code == 200
        assert response.headers["Content-Security-Policy"].startswith(
            "default-src 'none'; script-src 'self';"
        )
    assert "://" not in stranger.get("/").text
    assert "://" not in stranger.get("/docs").text


def test_only_allowed_hosts_are_answered_but_any_may_ask_for_health(stranger):
    elsewhere = {"Host": "rebound.example"}
    for path in ("/", "/openapi.json", "/metrics", f"{PREFIX}/session"):
        refused = stranger.get(path, headers=elsewhere)
        assert (refused.status_code, "DRDSS_ALLOWED_HOSTS" in refused.text) == (400, True)
    assert stranger.get("/healthz", headers=elsewhere).status_code == 200
    assert stranger.get("/readyz", headers=elsewhere).status_code != 400


def test_a_host_is_matched_whole():
    allowed = AccessSettings(
        allowed_hosts="Desk.example, *.ops.example,[2001:db8::1]"
    ).allowed_hosts
    good = (
        "localhost:1 [::1]:80 127.0.0.2 192.0.2.1:1 DESK.example.:443 a.ops.example [2001:db8::1]"
    )
    bad = (
        "localhost.example 127.0.0.1.example desk.example.org xops.example a@localhost [ 192.0.2.2"
    )
    hosts = [*good.split(), *bad.split(), ""]
    assert [host for host in hosts if is_allowed_host(host, "192.0.2.1", allowed)] == good.split()


def test_every_other_route_needs_a_right_token(service, stranger):
    wrong = ["Bearer", "Bearer wröng", f"Bearer {service.token[:-1]}", f"Basic {service.token}"]
    for method, path in routes(stranger):
        for headers in ({"Authorization": value.encode()} for value in wrong):
            response = stranger.request(method, path, headers=headers)
            assert (response.status_code, response.json()["faults"]) == (401, []), path
            assert response.headers["WWW-Authenticate"] == "Bearer"


# By the end of the route, for those that would refuse an empty body before looking for the id.
OWN_STEP, SIGNING = {"action": "open", "target": "a"}, {"who": "Ann", "order": 1}
SOUND_BODIES = {
    "checks": {"operations": []},
    "edits": {},
    "events": {"type": "tag_placed", "key": "k", "id": "a"},
    "previews": OWN_STEP,
    "own-steps": OWN_STEP,
    "check": SIGNING,
    "approve": SIGNING,
    "scheme": {"partition": 0, "number": 0},
    "loop": {"mode": "open"},
    "clock": {"minute": 1},
}


@pytest.mark.parametrize("any_id", ["x", "%00", "%ff%20'", "x" * 5000])
def test_an_unknown_id_is_not_found(service, stranger, any_id):
    for method, path in routes(stranger, any_id):
        if f"/{any_id}" in path:
            body = SOUND_BODIES.get(path.rpartition("/")[2]) if method != "GET" else None
            upload = {"table": b"load,mw"} if path.endswith("/tables") else None
            response = service.api.request(method, service.url + path, json=body, files=upload)
            assert (response.status_code, response.json()["faults"]) == (404, []), path


def test_unknown_routes_and_methods_have_the_one_error_shape(service):
    assert service.api.get("nothing").json() == {"detail": "Not Found", "faults": []}
    assert service.api.put("plans").json() == {"detail": "Method Not Allowed", "faults": []}


def test_the_token_and_the_size_are_checked_before_the_body_is_read(service):
    assert " 401 " in first_line_of_answer(service, "Content-Length: 1000")
    bearer = f"Authorization: bearer {service.token}"
    assert " 413 " in first_line_of_answer(service, bearer, f"Content-Length: {10**12}")


def test_the_token_is_never_logged(service):
    service.api.get("plans", params={"token": service.token})
    assert service.token not in service.log


def test_a_body_over_the_limit_is_refused_however_it_is_sent(small):
    padded, before = two_feeders().to_json().encode().ljust(10_000), small.api.get("scenarios")
    for response in (
        small.api.post("scenarios", content=padded + b" "),
        small.api.post("scenarios", content=iter([padded, b" "])),
        small.api.post("scenarios/upload", files={"file": ("a.json", padded)}),
    ):
        assert response.status_code == 413
        assert "0.01 MB" in response.json()["detail"]
    assert small.api.get("scenarios").json() == before.json()
    assert small.api.post("scenarios", content=padded).status_code == 201


@embedded_only
def test_a_database_that_fails_halfway_is_a_503_and_nothing_is_half_written(small):
    plans = f"scenarios/{small.add(two_feeders())}/plans"
    with closing(sqlite3.connect(small.data_dir / "drdss.sqlite3", timeout=60)) as database:
        database.execute("ALTER TABLE tasks RENAME TO mislaid")
        refused = small.api.post(plans)
        database.execute("ALTER TABLE mislaid RENAME TO tasks")
    assert (refused.status_code, refused.json()["faults"]) == (503, [])
    assert small.api.get(plans).json()["total"] == 0
    assert small.api.post(plans).status_code == 202
