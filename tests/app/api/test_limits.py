"""Each limit, tried on a real service whose memory and processor time are capped."""

import gzip
import json
import re
import resource
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path

import httpx
import pytest

from drdss.app.api.limits import bodies
from drdss.app.services.incidents.events import LARGEST_BATCH
from drdss.solver.model import sizes
from tests.support.archives import zipped
from tests.support.backend import two_feeders
from tests.support.control_room import Room
from tests.support.servers import embedded_only
from tests.support.service import running_service, wait_for

HEADROOM_MB = 1200
CPU_CAP_S = 240
ANSWER_CAP_S = 60
CASE = json.loads(two_feeders().to_json())


@contextmanager
def capping(service, headroom_mb):
    """Let the API's process take only so much more memory. Only Linux can cap another process."""
    if not hasattr(resource, "prlimit"):
        yield
        return
    pid, status = service.process.pid, Path(f"/proc/{service.process.pid}/status").read_text()
    cap = int(re.search(r"VmData:\s*(\d+)", status)[1]) * 1024 + headroom_mb * 10**6
    resource.prlimit(pid, resource.RLIMIT_CPU, (CPU_CAP_S, CPU_CAP_S))
    before = resource.prlimit(pid, resource.RLIMIT_DATA)
    resource.prlimit(pid, resource.RLIMIT_DATA, (cap, before[1]))
    try:
        yield
    finally:
        resource.prlimit(pid, resource.RLIMIT_DATA, before)


@contextmanager
def capped_service(folder, env):
    with running_service(folder, env) as service, capping(service, HEADROOM_MB):
        service.api.timeout = ANSWER_CAP_S
        yield service
        assert "MemoryError" not in service.log


@pytest.fixture(scope="module")
def capped(tmp_path_factory):
    with capped_service(tmp_path_factory.mktemp("capped"), {"DRDSS_MAX_QUEUED_JOBS": "2"}) as one:
        yield one


@pytest.fixture(scope="module")
def room(capped):
    return Room(capped)


@contextmanager
def announced(service, path, size_bytes):
    """A connection on which a body has been announced, and none of it sent."""
    url = httpx.URL(service.url)
    head = (
        f"POST /api/v1/{path} HTTP/1.1\r\nHost: {url.netloc.decode()}\r\nExpect: 100-continue\r\n"
        f"Authorization: Bearer {service.token}\r\nContent-Length: {size_bytes:.0f}\r\n\r\n"
    )
    with socket.create_connection((url.host, url.port), timeout=ANSWER_CAP_S) as connection:
        connection.sendall(head.encode())
        yield int(connection.recv(4096).split()[1])


def status_for(service, path, size_bytes):
    with announced(service, path, size_bytes) as status:
        return status


def refused(response, cause):
    assert response.status_code == 422, response.text[:500]
    faults = response.json()["faults"]
    assert len(faults) <= sizes.MOST_FAULTS + 2
    assert any(cause in fault["cause"] for fault in faults), faults[:3]


def upload(service, content):
    return service.api.post("scenarios/upload", files={"file": ("network", content)})


@pytest.mark.parametrize(
    ("path", "limit_mb"),
    [
        ("scenarios", 128),
        ("scenarios/upload", 128),
        ("incidents/import", 128),
        ("scenarios/x/checks", bodies.ORDER_BODY_MB),
        ("incidents/x/events", bodies.EVENTS_BODY_MB),
        ("scenarios/x/plans", bodies.SMALL_BODY_MB),
        ("session", bodies.SMALL_BODY_MB),
    ],
)
def test_a_body_that_is_too_large_for_its_route_is_never_asked_for(capped, path, limit_mb):
    assert status_for(capped, path, limit_mb * 1e6 + 1) == 413
    assert status_for(capped, path, limit_mb * 1e6) == 100


def test_a_body_of_no_stated_length_is_cut_off_at_the_limit(capped):
    response = capped.api.post("incidents", content=iter([b" " * 1000] * 251))
    assert (response.status_code, "0.25 MB" in response.json()["detail"]) == (413, True)


def test_stalled_uploads_fill_only_the_room_for_large_bodies(capped):
    with ExitStack() as stalled:
        for _ in range(bodies.LARGEST_BODIES_HELD):
            wait_for(lambda: stalled.enter_context(announced(capped, "scenarios", 128e6)) == 100)
        assert status_for(capped, "scenarios", 1e6) == 429
        assert upload(capped, json.dumps(CASE).encode()).status_code == 201
    wait_for(lambda: status_for(capped, "scenarios", 128e6) == 100, "the room to be freed")


def changed(table, **fields):
    return CASE | {table: [CASE[table][0] | fields, *CASE[table][1:]]}


def curve(steps, value=1):
    return [[minute, value] for minute in range(steps)]


BAD_CURVE = {"id": "a", "bus": "a", "mw": 1, "value": [0] * sizes.MOST_CURVE_STEPS}
TOO_MUCH = {
    "more than 32 levels": lambda: b'{"a":[0,' * 100_000 + b"0" + b"]}" * 100_000,
    "more than 15,000,000 values": lambda: b"[" + b"[]," * (sizes.MOST_JSON_VALUES // 2 + 1),
    "at most 500,000 entries": lambda: CASE | {"loads": [0] * (sizes.MOST_ROWS + 1)},
    "at most 200 fields": lambda: changed("buses", **dict.fromkeys(map(str, range(100_000)))),
    "not counted": lambda: CASE | {"branches": [{}] * sizes.MOST_ROWS},
    "must be a pair": lambda: CASE | {"loads": [BAD_CURVE] * 200},
    "at most 10,000 entries": lambda: changed("loads", value=curve(sizes.MOST_CURVE_STEPS + 1)),
    "at most 200 characters": lambda: changed("loads", id="x" * 201),
    "at most 1,000 characters": lambda: changed("buses", name="x" * 1001),
    "at most 100,000 characters": lambda: CASE | {"description": "x" * 100_001},
    "at most 525600": lambda: CASE | {"settings": {"horizon_min": 525_601}},
    "U+0000": lambda: CASE | {"name": "a\0"},
    "U+D800": lambda: CASE | {"name": "\ud800"},
}


@pytest.mark.parametrize("cause", TOO_MUCH)
def test_a_case_past_a_limit_is_refused(capped, cause):
    body = TOO_MUCH[cause]()
    content = body if isinstance(body, bytes) else json.dumps(body)
    refused(capped.api.post("scenarios", content=content), cause)


def test_a_case_at_the_limits_is_stored(capped):
    case = changed("loads", id="x" * 200, name="x" * 1000, value=curve(sizes.MOST_CURVE_STEPS))
    case |= {"name": "x" * 1000, "description": "x" * 100_000, "settings": {"horizon_min": 525_600}}
    stored = capped.api.post("scenarios", json=case).raise_for_status().json()["id"]
    assert capped.api.get(f"scenarios/{stored}").json()["case"] == case
    assert capped.api.post(f"scenarios/{stored}/edits", json={}).status_code == 201


def test_requests_past_a_limit_are_refused(capped, room):
    scenario = f"scenarios/{room.scenario_id}"
    refused(capped.api.post(f"{scenario}/plans", json={"effort": 1001}), "at most 1000")
    faults = {"faults": ["b-c"] * (sizes.MOST_NAMED_FAULTS + 1)}
    refused(capped.api.post(f"{scenario}/plans", json=faults), "at most 10,000 entries")
    steps = [{"start": 0, "end": 1, "action": "open", "target": "a-b"}] * (
        sizes.MOST_OPERATIONS + 1
    )
    refused(capped.api.post(f"{scenario}/checks", json={"operations": steps}), "at most 100,000")
    refused(room.send("events", [{}] * (LARGEST_BATCH + 1)), "1000 events")
    forecast = {"type": "load_forecast", "key": "k", "loads": [None] * 400_000}
    refused(room.send("events", [forecast] * 3), "must be text")
    refused(capped.api.get(f"{room.path}/stream?after=a%00"), "U+0000")


def test_archives_that_unpack_to_too_much_are_refused_even_many_at_once(capped):
    gigabyte = gzip.compress(bytes(10**7)) * 100
    with capping(capped, 450), ThreadPoolExecutor(3) as senders:
        for response in senders.map(upload, [capped] * 3, [gigabyte] * 3):
            refused(response, "unpacks to more than 256 MB")
    crowd = zipped(dict.fromkeys(map(str, range(sizes.MOST_MEMBERS + 1)), b""))
    refused(upload(capped, crowd), "more than 10,000 files")
    refused(upload(capped, gzip.compress(gzip.compress(gzip.compress(zipped({}))))), "nested")


def test_a_hundred_thousand_buses_load(capped):
    buses = [{"id": f"b{n}", "kv": 20} for n in range(100_000)]
    line = {"r_ohm": 0.1, "x_ohm": 0.1}
    lines = [{"id": n, "from_bus": f"b{n // 2}", "to_bus": f"b{n}"} | line for n in range(1, 10**5)]
    case = {"format": CASE["format"], "buses": buses, "branches": lines, "loads": []}
    response = upload(capped, gzip.compress(json.dumps(case).encode(), 1))
    assert (response.status_code, response.json()["buses"]) == (201, 100_000)


def test_a_full_queue_refuses_studies_but_not_incidents(capped):
    scenario = capped.api.post("examples/storm-2k/scenarios").json()["id"]
    waiting = [capped.ask(scenario, effort=1000) for _ in range(2)]
    for kind in ("plans", "scans"):
        response = capped.api.post(f"scenarios/{scenario}/{kind}")
        assert (response.status_code, response.headers["Retry-After"]) == (429, "10")
    Room(capped)
    capped.api.post(f"plans/{waiting[1]}/cancel").raise_for_status()
    capped.ask(scenario)
    capped.api.delete(f"scenarios/{scenario}").raise_for_status()


@embedded_only  # the pace is kept in the API's own memory
def test_a_runaway_caller_holds_up_neither_others_nor_the_stopping_of_a_loop(tmp_path):
    with capped_service(tmp_path, {"DRDSS_MAX_REQUESTS_PER_S": "2"}) as service:
        room = Room(service, loop={"mode": "closed"})
        for method in ("GET", "POST"):
            answers = (service.api.request(method, "scenarios") for _ in range(500))
            slowed = next(answer for answer in answers if answer.status_code == 429)
            assert (slowed.headers["Retry-After"], slowed.json()["faults"]) == ("1", [])
        assert room.post("loop/stop")["loop"]["stopped"]
        assert httpx.get(f"{service.url}/openapi.json", trust_env=False).status_code == 200
        wait_for(lambda: service.api.get("scenarios").status_code == 200, "the share to refill")
