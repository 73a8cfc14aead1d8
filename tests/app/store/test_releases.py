"""Each release's database, which `make_release.py` keeps, must open whole in every later one."""

import gzip
import json

import pytest
from pydantic import SecretStr
from sqlalchemy import select

from drdss.app.services.access.sealing import unseal
from drdss.app.store.incident_tables import IncidentRow
from drdss.solver.model.analysis import Analysis
from drdss.solver.model.plan import Plan
from drdss.solver.planning.scan import Scan
from drdss.version import __version__
from tests.support.control_room import SECRET
from tests.support.stores import KINDS, RELEASES, answering_here, restore_from, store

KEPT = sorted(file.name.removesuffix(".backup.gz") for file in RELEASES.glob("*.backup.gz"))
VIEWS = ("", "/state", "/report", "/run", "/switch-back", "/transmission", "/order.csv", "/diagram")


def as_far_as(then, now):
    """`now` without the fields that were added since `then`."""
    if isinstance(then, dict) and isinstance(now, dict):
        return {name: as_far_as(then[name], now[name]) for name in then.keys() & now.keys()}
    if isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        return list(map(as_far_as, then, now))
    return now


def test_this_release_has_kept_a_database():
    assert __version__ in KEPT


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("release", KEPT)
def test_a_releases_database_migrates_and_opens_whole(release, kind, tmp_path):
    record = json.loads(gzip.decompress((RELEASES / f"{release}.answers.json.gz").read_bytes()))
    with store(kind, tmp_path) as backend:
        key = {"secret_key": SecretStr(record["secret_key"])}
        backend.settings = backend.settings.model_copy(update=key)
        restore_from(backend, RELEASES / f"{release}.backup.gz")
        with backend.database.reading() as session:
            sealed = filter(None, session.scalars(select(IncidentRow.webhook_secret)))
            assert [unseal(backend, each) for each in sealed] == [SECRET]
        with answering_here(backend) as api:
            api.base_url = api.base_url.join("/api/v1/")
            check_answers(api, record)
            check_incidents(api, record)
            check_access(api, record)


def check_answers(api, record):
    for path, then in record["answers"].items():
        now = api.get(path).raise_for_status().json()
        assert as_far_as(then, now) == then, path
        # These are passed on as they were stored, so the API alone would not notice a misfit.
        if path.endswith("/analysis"):
            Analysis.model_validate(now)
        elif path.startswith("plans/"):
            assert Plan.model_validate(now["plan"]).operations
        elif path.startswith("scans/"):
            assert Scan.model_validate(now["scan"]).faults
    lines = api.get("audit", params={"limit": 200}).json()["items"]
    earlier = lines[[line["action"] for line in lines].index("restore") + 1 :]
    assert as_far_as(record["audit"], earlier) == record["audit"]


def check_incidents(api, record):
    for path in record["incidents"]:
        for view in VIEWS:
            api.get(path + view).raise_for_status()
        exported = api.get(f"{path}/export").content
        twin = api.post("incidents/import", content=exported).raise_for_status().json()["id"]
        assert api.get(f"incidents/{twin}/state").json() == api.get(f"{path}/state").json()
        if api.get(path).json()["status"] == "open":
            event = {"type": "hold_placed", "key": "after the upgrade", "bus": "b"}
            api.post(f"{path}/events", json=event).raise_for_status()


def check_access(api, record):
    for token, status in (("token", 200), ("revoked_token", 401)):
        headers = {"Authorization": f"Bearer {record[token]}"}
        assert api.get("session", headers=headers).status_code == status
    del api.headers["Authorization"]
    assert api.post("session", json=record["user"]).json()["role"] == "administrator"
