from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from urllib.parse import parse_qs

import pytest

from tests.support.control_room import Room
from tests.support.people import PASSWORD, Callers
from tests.support.service import running_service, wait_for

BEHIND_A_PROXY = {"DRDSS_TRUSTED_PROXIES": "127.0.0.1", "DRDSS_ALLOWED_HOSTS": "drdss.example"}
NEW_PASSWORD = "a\u0308nother long password"


@pytest.fixture(scope="module")
def proxied(tmp_path_factory):
    """A service with no users yet. Tests play its proxy, and so choose their addresses."""
    folder = tmp_path_factory.mktemp("proxied")
    with running_service(folder, BEHIND_A_PROXY) as service, ExitStack() as stack:
        callers = Callers(service, stack)
        (code,) = parse_qs(service.link.partition("#")[2])["first-run"]

        def claim(name, code=code):
            wanted = {"code": code, "name": name, "password": PASSWORD}
            return callers.stranger().post("session/first-run", json=wanted)

        with ThreadPoolExecutor(4) as pool:
            callers.claims = [claim("Eve", code[:-1]), *pool.map(claim, "ABCD"), claim("Late")]
        callers.first_users = service.api.get("users").json()["items"]
        yield callers


def coming_from(address):
    return {"X-Forwarded-For": address}


def try_password(client, name, password="not the password"):
    return client.post("session", json={"name": name, "password": password})


def test_the_first_run_link_works_once_even_in_a_race(proxied):
    assert sorted(answer.status_code for answer in proxied.claims) == [200] + [403] * 5
    (won,) = (answer.json() for answer in proxied.claims if answer.is_success)
    assert [(u["name"], u["role"]) for u in proxied.first_users] == [(won["name"], "administrator")]
    assert won["name"] in "ABCD"
    assert proxied.stranger().get("session/first-run").json() == {"open": False}


def test_the_cookie_is_secure_just_behind_tls(proxied, callers, staff):
    tls, name = {"X-Forwarded-Proto": "https", "Host": "drdss.example"}, proxied.add("viewer")
    behind = try_password(proxied.stranger(**tls), name.upper(), PASSWORD)
    flags = set(behind.headers["Set-Cookie"].lower().split("; "))
    assert flags >= {"httponly", "samesite=strict", "secure", f"max-age={16 * 3600}"}
    assert "Strict-Transport-Security" in behind.headers
    untrusted = callers.stranger(**{"X-Forwarded-Proto": "https"}, **coming_from("192.0.2.1"))
    plain = try_password(untrusted, staff["viewer"].name, PASSWORD)
    assert "secure" not in plain.headers["Set-Cookie"].lower().split("; ")
    lines = callers.service.api.get("audit", params={"who": staff["viewer"].name}).json()["items"]
    assert (lines[0]["action"], lines[0]["address"]) == ("sign_in", "127.0.0.1")


def test_guessing_is_throttled_and_locks_nobody_out_of_their_desk(proxied):
    name, desk = proxied.add("operator"), coming_from("192.0.2.1")
    working, outsider = (
        proxied.signed_in(name, **desk),
        proxied.stranger(**coming_from("192.0.2.9")),
    )
    with ThreadPoolExecutor(8) as pool:
        burst = list(pool.map(lambda _: try_password(outsider, name).status_code, range(8)))
    assert sorted(burst) == [401] * 5 + [429] * 3
    even_if_right = try_password(outsider, name, PASSWORD)
    assert even_if_right.status_code == 429
    assert 0 < int(even_if_right.headers["Retry-After"]) <= 301
    assert working.get("plans").status_code == 200
    assert proxied.signed_in(name, **desk).get("session").json()["name"] == name


def test_no_answer_or_log_tells_of_a_secret_or_of_who_exists(proxied):
    name, client = proxied.add("viewer"), proxied.stranger(**coming_from("192.0.2.2"))
    wrong, unknown = try_password(client, name), try_password(client, PASSWORD)
    assert (wrong.status_code, wrong.json()) == (401, unknown.json())
    api, user = proxied.service.api, {"name": "Bob", "role": "viewer"}
    for password in (PASSWORD[:7], PASSWORD * 50, [PASSWORD], PASSWORD + "\0", 1234567890123):
        answer = api.post("users", json=user | {"password": password})
        assert answer.status_code == 422
        assert "correct" not in answer.text and "234567" not in answer.text
    person, machine = proxied.signed_in(name), proxied.machine("read")
    mistaken = f"tokens/{machine.token['secret']}"
    told = "".join(client.delete(mistaken).text for client in (person, api))
    told += "".join(api.get(path).text for path in ("audit.csv", "users", "tokens"))
    secrets = (PASSWORD, "argon2", machine.token["secret"], *person.cookies.values())
    assert not [secret for secret in secrets if secret in told + proxied.service.log]


def test_a_change_under_a_cookie_needs_the_csrf_token_and_the_own_origin(service, callers, staff):
    operator, path = staff["operator"], "plans/x/cancel"
    for headers in (
        {"X-CSRF-Token": ""},
        {"X-CSRF-Token": "é".encode()},
        {"X-CSRF-Token": staff["viewer"].headers["X-CSRF-Token"]},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Origin": "http://["},
        {"Sec-Fetch-Site": "same-site"},
    ):
        assert operator.post(path, headers=headers).status_code == 403, headers
    for headers in ({}, {"Origin": service.url}, {"Sec-Fetch-Site": "same-origin"}):
        assert operator.post(path, headers=headers).status_code == 404
    from_elsewhere = callers.stranger(**{"Sec-Fetch-Site": "cross-site"})
    assert try_password(from_elsewhere, operator.name, PASSWORD).status_code == 403


def test_a_new_password_ends_every_session_but_gives_the_caller_another(callers):
    here = callers.person("viewer")
    there, old_cookie = callers.signed_in(here.name), dict(here.cookies)
    change = {"current": PASSWORD, "new": NEW_PASSWORD}
    assert here.put("session/password", json=change | {"current": "no"}).status_code == 422
    here.headers["X-CSRF-Token"] = here.put("session/password", json=change).json()["csrf_token"]
    assert (here.get("plans").status_code, there.get("plans").status_code) == (200, 401)
    there.cookies, signed_out = old_cookie, dict(here.cookies)
    assert there.get("plans").status_code == 401
    assert here.delete("session").status_code == 204
    there.cookies = signed_out
    assert (dict(here.cookies), there.get("plans").status_code) == ({}, 401)
    assert callers.signed_in(here.name, "änother long password").get("plans").status_code == 200


def test_an_administrators_changes_take_effect_at_once(service, callers):
    person = callers.person("viewer")
    user = f"users/{person.name}"
    service.api.patch(user, json={"role": "supervisor"}).raise_for_status()
    assert person.get("audit").status_code == 200
    service.api.patch(user, json={"disabled": True}).raise_for_status()
    assert try_password(callers.stranger(), person.name, PASSWORD).status_code == 401
    service.api.patch(user, json={"disabled": False}).raise_for_status()
    assert person.get("plans").status_code == 401
    person = callers.signed_in(person.name)
    assert service.api.delete(user).status_code == 204
    assert person.get("plans").status_code == 401


def test_a_token_ends_when_it_expires_or_is_revoked_and_so_does_its_stream(service, callers):
    brief, room = callers.machine("read", expires_in_days=1e-6), Room(service)
    wait_for(lambda: brief.get("plans").status_code == 401, "the token to expire")
    watcher = callers.machine("read")
    with watcher.stream("GET", f"{room.path}/stream") as response:
        assert service.api.delete(f"tokens/{watcher.token['id']}").status_code == 204
        assert sum("heartbeat" in line for line in response.iter_lines()) <= 2
    assert watcher.get("plans").status_code == 401
    room.post("close")
