import json
import re
import shlex
from importlib.resources import files

import httpx
import jsonschema
import pytest

from tests.support.backend import two_feeders
from tests.support.compose import (
    ROOT,
    compose_file,
    example_variables,
    filled_variables,
    running_project,
)
from tests.support.service import PATIENCE_S, wait_for

OURS = ("api", "worker", "scheduler")


def test_the_compose_file_follows_the_specification():
    schema = files("check_jsonschema") / "builtin_schemas/vendor/compose-spec.json"
    jsonschema.validate(compose_file(filled_variables()), json.loads(schema.read_text("utf-8")))


@pytest.mark.parametrize("secret", ["POSTGRES_PASSWORD", "REDIS_PASSWORD", "DRDSS_SECRET_KEY"])
def test_no_secret_has_a_default(secret):
    with pytest.raises(LookupError, match=secret):
        compose_file(filled_variables() | {secret: example_variables()[secret]})


def test_only_the_api_is_published_and_only_on_loopback():
    document = compose_file(filled_variables() | {"WORKERS": "5"})
    services = document["services"]
    published = {name: service["ports"] for name, service in services.items() if "ports" in service}
    assert published == {"api": ["127.0.0.1:8000:8000"]}
    assert {name for name in services if "healthcheck" not in services[name]} == {"migrate"}
    assert services["worker"]["deploy"]["replicas"] == 5
    mounted = {each.partition(":")[0] for s in services.values() for each in s.get("volumes", ())}
    assert mounted == document["volumes"].keys() >= {"database"}


def test_the_image_is_built_from_files_that_are_there_and_does_not_run_as_root():
    text = (ROOT / "Dockerfile").read_text()
    copied = {
        name for line in re.findall(r"^COPY ([^-].*)", text, re.M) for name in line.split()[:-1]
    }
    assert copied == set(re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.M))
    assert all((ROOT / name).exists() for name in copied)
    _, _, last_stage = re.split(r"^FROM ", text, flags=re.M)
    assert re.findall(r"^USER (.*)", last_stage, re.M) == ["10001:10001"]
    command = json.loads(re.search(r"^CMD (.*)", last_stage, re.M)[1])
    assert command == compose_file(filled_variables())["services"]["api"]["command"]


def test_each_services_own_command_and_check_work_and_a_plan_goes_through():
    with running_project() as project:
        made = project.execute("api", shlex.split("drdss tokens add ci --scope study --json"))
        assert made.returncode == 0, made.stderr
        token = json.loads(made.stdout)["secret"]
        for name in OURS:
            project.wait_until_healthy(name)
        headers = {"Authorization": f"Bearer {token}", "X-Request-ID": "from-the-proxy"}
        with httpx.Client(
            base_url=project.url, headers=headers, timeout=PATIENCE_S, trust_env=False
        ) as api:
            assert api.get("/readyz").json()["status"] == "ready"
            job = planned(api)
            assert job["plan"]["summary"]["restored_mw"] == pytest.approx(3)  # a and c
            assert project.execute("api", ["drdss", "backup", "backup.gz"]).returncode == 0

            assert project.stop("worker") == 0
            assert not project.is_healthy("worker")
            project.stop("redis")
            assert not project.is_healthy("redis")
            assert project.is_healthy("api")
            found = api.get("/readyz").json()
            assert (found["status"], found["broker"], found["workers"]) == ("degraded", "down", 0)
            project.stop("postgres")
            assert not project.is_healthy("api")
            assert api.get("/readyz").json()["database"] == "down"
        assert [project.stop(name) for name in ("api", "scheduler")] == [0, 0]
        logs = {name: project.log(name) for name in OURS}

    for secret in (token, *map(project.variables.get, example_variables())):
        assert secret not in "".join(logs.values())
    records = {name: list(map(json.loads, log.splitlines())) for name, log in logs.items()}
    ids = {(record.get("request_id"), record.get("job_id")) for record in records["api"]}
    assert ("from-the-proxy", job["id"]) in ids
    assert job["id"] in {record.get("job_id") for record in records["worker"]}


def planned(api):
    stored = api.post("/api/v1/scenarios", content=two_feeders().to_json()).raise_for_status()
    options = {"faults": ["a-b"], "effort": 0.05}
    asked = api.post(f"/api/v1/scenarios/{stored.json()['id']}/plans", json=options)
    path = f"/api/v1/plans/{asked.raise_for_status().json()['id']}"
    wait_for(lambda: api.get(path).json()["finished_at"], "the plan")
    return api.get(path).json()
