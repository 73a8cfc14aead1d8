"""What cannot be brought about quickly on a real service: crowds of slow requests, and silence."""

import anyio
import httpx
import pytest
from starlette.responses import Response

from drdss.app.api.limits import bodies, pace
from drdss.app.services.errors import TooManyError
from drdss.app.settings import ServiceSettings


def operation_of(scope):
    return scope["path"].strip("/")


def client_of(app):
    return httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://test")


def test_a_crowd_of_slow_requests_takes_turns_and_a_stop_goes_past_it():
    async def crowd():
        at_work, released, statuses = [], anyio.Event(), []

        async def route(scope, receive, send):
            if scope["path"] == "/slow":
                at_work.append(scope)
                await released.wait()
            await Response()(scope, receive, send)

        async def ask():
            statuses.append((await client.post("/slow")).status_code)

        callers = pace.Callers(1e6, operation_of)
        client = client_of(pace.limit_rate(pace.take_turns(route), callers=callers))
        async with client, anyio.create_task_group() as group:
            for _ in range(pace.MOST_OPEN + 1):
                group.start_soon(ask)
            await anyio.wait_all_tasks_blocked()
            assert (len(at_work), statuses) == (pace.MOST_AT_WORK, [429])
            assert (await client.post("/stop_loop")).status_code == 200
            released.set()
        assert statuses.count(200) == pace.MOST_OPEN

    anyio.run(crowd)


def test_fifty_dashboards_and_an_ems_under_one_name_are_normal_use(monkeypatch):
    now_s = [0.0]
    monkeypatch.setattr(pace, "monotonic", lambda: now_s[0])
    callers = pace.Callers(ServiceSettings.model_fields["max_requests_per_s"].default, operation_of)

    def call(name, method):
        return callers.admit({"path": "/", "method": method, "state": {"caller_name": name}})

    for now_s[0] in range(60):
        for method in ["GET"] * 50 * 6 + ["POST"] * 50:
            call("control room", method)
    with pytest.raises(TooManyError):
        for _ in range(2001):
            call("control room", "GET")
    assert call("another", "GET").tokens == 1999


def test_a_body_that_stops_arriving_is_given_up(monkeypatch):
    monkeypatch.setattr(bodies, "SILENCE_S", 0.01)

    async def stalling():
        yield b"{"
        await anyio.sleep_forever()

    async def status():
        app = bodies.limit_bodies(Response(), max_mb=1, operation_of=operation_of)
        async with client_of(app) as client:
            return (await client.post("/", content=stalling())).status_code

    assert anyio.run(status) == 408
