"""`python .ci/try_installed.py DRDSS` shows that an installed command serves and plans."""

import json
import os
import re
import secrets
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from threading import Timer
from urllib.parse import parse_qsl, urljoin
from urllib.request import ProxyHandler, Request, build_opener

PATIENCE_S = 600  # a new installation compiles the search first


def fetch(url, token=""):
    request = Request(url, headers={"Authorization": f"Bearer {token}"})
    with build_opener(ProxyHandler({})).open(request, timeout=60) as response:
        return response.read().decode()


def check_dashboard(url):
    files = re.findall(r'(?:src|href)="([^"]+)"', fetch(url))
    assert any(file.endswith(".js") for file in files), "the dashboard is missing"
    for file in files:
        assert file.startswith("data:") or fetch(urljoin(url, file)), f"{file} is empty"


def check_plan(url, token, plan):
    while not (job := json.loads(fetch(f"{url}api/v1/plans/{plan}", token)))["finished_at"]:
        time.sleep(0.5)
    assert job["status"] == "done", job["error"]
    assert job["plan"]["summary"]["restored_mw"] > 0, "the plan restores nothing"
    return len(job["plan"]["operations"])


def main(drdss):
    command = [Path(drdss).absolute(), "serve", "--example", "town", "--port", "0"]
    token = secrets.token_urlsafe()
    env = os.environ | {"DRDSS_ADMIN_TOKEN": token}
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(
            [*command, "--data-dir", folder], cwd=folder, env=env, stdout=subprocess.PIPE, text=True
        ) as service,
    ):
        backstop = Timer(PATIENCE_S, service.kill)
        backstop.start()
        try:
            link = next((line.strip() for line in service.stdout if "#first-run=" in line), None)
            assert link, "the service printed no sign-in link"
            url, _, fragment = link.partition("#")
            check_dashboard(url)
            steps = check_plan(url, token, dict(parse_qsl(fragment))["plan"])
        finally:
            service.terminate()
            service.wait()
            backstop.cancel()
    assert service.returncode == 0, f"the service ended with status {service.returncode}"
    print(f"The installed service served its dashboard, and planned an example in {steps} steps.")


if __name__ == "__main__":
    main(sys.argv[1])
