"""Schemathesis against a real service, steered to things that exist.

python -m tests.support.fuzzing EXAMPLES SEED      # a longer run than the test's
"""

import gzip
import json
import random
import re
import sys
import tempfile
from collections import Counter, defaultdict
from contextlib import suppress
from copy import deepcopy
from unittest import SkipTest

import requests
import schemathesis
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis.errors import Unsatisfiable
from schemathesis import GenerationMode

from tests.support.control_room import QUICK, Room, feeders, mock_dms
from tests.support.service import PATIENCE_S, running_service, wait_for

# Values that a schema allows, or nearly, and that databases and date arithmetic choke on.
AWKWARD = (
    "a\0b", "\ud800", "", "9" * 30, "0001-01-01T00:00:00+23:59", "9999-12-31T23:59:59-23:59",
    2**31, 2**63, 10**400, 1e308, 5e-324, -1,
)  # fmt: skip
# They end what other routes need, so they come last.
ENDING = ("close_incident", "delete_scenario", "remove_user")
USER = {"name": "ann", "role": "viewer", "password": "only for this test"}
TOKEN = {"name": "ems", "scopes": ["read"], "expires_in_days": 1}


def real_names(service):
    """For each kind of id, by the word before it in a path or by its field, some that exist."""
    rooms = [Room(service), Room(service, training={}), Room(service, loop={"mode": "closed"})]
    scenario, case = rooms[0].scenario_id, feeders()
    steps = [room.settled()["order"]["steps"][0]["id"] for room in rooms]
    rooms[2].post("instructions/pull")
    scan = service.api.post(f"scenarios/{scenario}/scans", json=QUICK).json()["id"]
    wait_for(lambda: service.api.get(f"scans/{scan}").json()["finished_at"], "the scan")
    names = {
        "plans": [service.plan(scenario, faults=["b-c"], **QUICK)["id"]],
        "scans": [scan],
        "incidents": [room.path.rpartition("/")[2] for room in rooms],
        "instructions": [one["id"] for one in rooms[2].get("instructions")["items"]],
        "examples": ["town"],
        "users": [service.api.post("users", json=USER).raise_for_status().json()["name"]],
        "tokens": [service.api.post("tokens", json=TOKEN).raise_for_status().json()["id"]],
        "bus": [bus.id for bus in case.buses],
        "infeed": [infeed.id for infeed in case.infeeds],
        "action": ["open", "close"],
    }
    names |= dict.fromkeys(("scenarios", "scenario_id"), (scenario,))
    names |= dict.fromkeys(("steps", "step"), steps)
    return names | dict.fromkeys(("id", "branch", "target"), tuple(b.id for b in case.branches))


def made_harmless(value, webhook):
    """`value` with every webhook replaced by the test's own, and no other address left in it."""
    if isinstance(value, dict):
        return {
            key: webhook
            if key == "webhook" and inner is not None
            else made_harmless(inner, webhook)
            for key, inner in value.items()
            if key != "url"
        }
    if isinstance(value, list):
        return [made_harmless(inner, webhook) for inner in value]
    if isinstance(value, bytes) or (isinstance(value, str) and "webhook" in value):
        return ""  # as a whole body it would be sent as it is
    return value


def real_bodies(service, names):
    """Documents too intricate to be generated, which are sent with one value changed."""
    exported = service.api.get(f"incidents/{names['incidents'][0]}/export")
    return {
        "create_scenario": json.loads(feeders().to_json()),
        "add_user": USER | {"name": "bob"},
        "add_token": TOKEN | {"name": "dms"},
        "sign_in": {key: USER[key] for key in ("name", "password")},
        "check_order": service.job(names["plans"][0])["plan"],
        "import_incident": exported.raise_for_status().json(),
        "open_incident": {"scenario_id": names["scenarios"][0], "started_at": "2025-01-01T00:00Z"},
    }


def _leaves(value):
    """Each container and key under which there is a plain value."""
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _leaves(inner) if isinstance(inner, dict | list) else [(value, key)]


def _with_real_ids(value, names, chance):
    for owner, key in _leaves(value):
        if key in names and isinstance(owner[key], str):
            owner[key] = chance.choice(names[key])
    return value


def _with_one_awkward(value, chance):
    if leaves := list(_leaves(value)):
        owner, key = chance.choice(leaves)
        alike = [one for one in AWKWARD if isinstance(one, str) == isinstance(owner[key], str)]
        owner[key] = chance.choice(alike)
    return value


def _steer(case, names, real_body, chance):
    for kind, parameter in re.findall(r"([\w-]+)/{(\w+)}", case.path):
        if kind in names and chance.random() < 0.9:
            case.path_parameters[parameter] = chance.choice(names[kind])
        elif chance.random() < 0.2:
            case.path_parameters[parameter] = chance.choice(["a%00b", "%ED%A0%80", "9" * 30])
    if case.media_type == "multipart/form-data" and chance.random() < 0.5:
        network = _with_one_awkward(json.loads(feeders().to_json()), chance)
        case.body = {"file": gzip.compress(json.dumps(network).encode())}
    if case.query and chance.random() < 0.3:
        case.query = _with_one_awkward(deepcopy(case.query), chance)
    if case.media_type == "application/json" and isinstance(case.body, dict | list):
        if real_body and chance.random() < 0.6:
            case.body = _with_one_awkward(deepcopy(real_body), chance)
        else:
            case.body = _with_real_ids(deepcopy(case.body), names, chance)
            case.body = _with_one_awkward(case.body, chance) if chance.random() < 0.3 else case.body


def _prepared(case, service, webhook):
    """The request; None if HTTP cannot carry it, or if it might still name another webhook."""
    if case.media_type != "multipart/form-data":
        case.body = made_harmless(case.body, webhook)
    headers = {"Authorization": f"Bearer {service.token}"}
    try:
        arguments = case.as_transport_kwargs(base_url=service.url, headers=headers)
        request = requests.Request(**arguments).prepare()
    except (ValueError, TypeError, requests.RequestException):
        return None
    body = request.body.encode() if isinstance(request.body, str) else request.body or b""
    is_harmless = body.count(b'"url"') == body.count(f'"url": "{webhook["url"]}"'.encode())
    return request if is_harmless and request.url.startswith(f"{service.url}/") else None


def _generated(operation, examples, first_seed):
    """Cases that fit the schema, and half as many that do not."""
    cases, counts = [], {GenerationMode.POSITIVE: examples}
    if operation.body or operation.query:  # any text is a sound id
        counts[GenerationMode.NEGATIVE] = examples // 2
    for mode, count in counts.items():

        @seed(first_seed)
        @settings(
            max_examples=count,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
            database=None,
            deadline=None,
        )
        @given(operation.as_strategy(mode))
        def collect(case):
            cases.append(case)

        with suppress(Unsatisfiable, SkipTest):
            collect()
    return cases


def fuzz(service, examples, first_seed=0):
    """The statuses that each operation gave, and the requests that met a server error."""
    names, chance = real_names(service), random.Random(first_seed)
    bodies, statuses, failures = real_bodies(service, names), defaultdict(Counter), []
    schema = schemathesis.openapi.from_dict(service.api.get(f"{service.url}/openapi.json").json())
    schema.config.generation.update(with_security_parameters=False)
    operations = {
        one.ok().definition.raw["operationId"]: one.ok() for one in schema.get_all_operations()
    }
    with mock_dms() as (webhook, _), requests.Session() as session:
        session.trust_env = False
        for name in sorted(operations, key=lambda name: name in ENDING):
            for case in _generated(operations[name], examples, first_seed):
                _steer(case, names, bodies.get(name), chance)
                if request := _prepared(case, service, webhook):
                    status = _status(session, request)
                    statuses[name][status] += 1
                    if status >= 500:
                        failures.append(
                            f"{status} {request.method} {request.url} {request.body!r:.1500}"
                        )
    return {name: statuses[name] for name in operations}, failures


def _status(session, request):
    with session.send(request, stream=True, allow_redirects=False, timeout=PATIENCE_S) as response:
        if "event-stream" not in response.headers.get("Content-Type", ""):  # that never ends
            _ = response.content
        return response.status_code


def errors_logged(service):
    """A fault in a worker, or after an answer has begun, shows only here."""
    return [line for line in service.log.splitlines() if "Traceback" in line]


def main(examples, first_seed):
    with tempfile.TemporaryDirectory() as folder, running_service(folder) as service:
        statuses, failures = fuzz(service, examples, first_seed)
        for name, counts in statuses.items():
            print(name, dict(counts))
        print(*failures, service.log if errors_logged(service) else "", sep="\n")
        return bool(failures or errors_logged(service))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
