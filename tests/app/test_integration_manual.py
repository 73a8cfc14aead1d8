import os
import re
import shutil
import subprocess
from pathlib import Path

from tests.support.service import PATIENCE_S
from tests.support.shared import require

MANUAL = Path(__file__).parents[2] / "docs/integration.md"


def test_the_manuals_commands_go_from_a_token_to_a_finished_incident(service):
    require(shutil.which("curl") and shutil.which("jq"), "curl and jq")
    script = "".join(re.findall(r"```sh\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)[1:])
    given = {"DRDSS_ADMIN_TOKEN": service.token, "API": f"{service.url}/api/v1"}
    env = os.environ | given | {"no_proxy": "127.0.0.1"}
    printed = subprocess.check_output(["sh", "-ec", script], env=env, text=True, timeout=PATIENCE_S)
    assert '"verdict":"accepted"' in printed
    assert {line.split()[0] for line in printed.splitlines()} >= {"open", "close", "closed"}
