"""`python -m tests.app.store.make_release` keeps a database of this release for later migrations.

The real service fills it. It is kept as a backup, which fits both kinds of database, beside what
the service answered. Run it before a release; never remake the files of an earlier one.
"""

import gzip
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from drdss.version import __version__
from tests.support.control_room import QUICK, SECRET, Room, feeders
from tests.support.people import PASSWORD
from tests.support.service import running_service, wait_for
from tests.support.stores import RELEASES

SECRET_KEY = "the key of a database kept for the tests"
SETTINGS = {"DRDSS_SECRET_KEY": SECRET_KEY, "DRDSS_STUDY_NICENESS": "0"}


def add_studies(service):
    scenario_id = service.add(feeders())
    plan_id = service.plan(scenario_id, faults=["b-c"], **QUICK)["id"]
    scan_id = service.api.post(f"scenarios/{scenario_id}/scans", json=QUICK).json()["id"]
    wait_for(lambda: service.api.get(f"scans/{scan_id}").json()["scan"], "the scan")
    plan = f"plans/{plan_id}"
    return [f"scenarios/{scenario_id}", plan, f"{plan}/analysis", f"scans/{scan_id}"]


def add_incidents(service):
    """One that has ended, one with instructions under way, and an exercise."""
    ended = Room(service, name="Störung ⚡")
    ended.tell("hold_placed", bus="c", key="mistaken")
    ended.tell("correction", corrects="mistaken")
    ended.restore()
    webhook = {"url": "http://127.0.0.1:9/dms", "secret": SECRET}  # In open loop, it is not called.
    service.api.put(f"{ended.path}/loop", json={"webhook": webhook}).raise_for_status()
    ended.post("close")
    live = Room(service, loop={"mode": "closed", "acknowledge_within_s": 3600})
    live.settled()
    first, *_ = live.post("instructions/pull")["instructions"]
    live.post(f"instructions/{first['id']}/acknowledge")
    live.tell("tag_placed", id="d-f")
    exercise = Room(service, training={})
    service.api.put(f"{live.path}/loop", json={"mode": "open", "webhook": webhook})
    rooms = (ended, live, exercise)
    for room in rooms:
        room.settled()
    parts = ("log", "instructions", "analysis", "case")
    return [room.path for room in rooms], [f"{r.path}/{part}" for r in rooms for part in parts]


def add_access(service):
    """Returns what signs in, what is a token, and what no longer is."""
    user = {"name": "Zoë", "password": PASSWORD}
    service.api.post("users", json=user | {"role": "administrator"}).raise_for_status()
    kept, revoked = (
        service.api.post("tokens", json={"name": name, "scopes": ["ems"]}).json()
        for name in ("EMS", "old EMS")
    )
    service.api.delete(f"tokens/{revoked['id']}").raise_for_status()
    return {"user": user, "token": kept["secret"], "revoked_token": revoked["secret"]}


def main():
    RELEASES.mkdir(exist_ok=True)
    with (
        tempfile.TemporaryDirectory() as folder,
        running_service(Path(folder), SETTINGS) as service,
    ):
        studies, (incidents, parts) = add_studies(service), add_incidents(service)
        record = add_access(service) | {"incidents": incidents, "secret_key": SECRET_KEY}
        paths = (*studies, *parts, "users", "tokens")
        record["answers"] = {p: service.api.get(p).raise_for_status().json() for p in paths}
        record["audit"] = service.api.get("audit", params={"limit": 200}).json()["items"]
        backup = [sys.executable, "-m", "drdss", "backup", RELEASES / f"{__version__}.backup.gz"]
        subprocess.run(backup, env=service.env, check=True)
    packed = gzip.compress(json.dumps(record).encode(), mtime=0)
    (RELEASES / f"{__version__}.answers.json.gz").write_bytes(packed)


if __name__ == "__main__":
    main()
