import os
import re
import shutil
import subprocess
from pathlib import Path

from tests.support.service import PATIENCE_S, running_service
from tests.support.shared import require

MANUAL = Path(__file__).parents[2] / "docs/api.md"


def test_the_manuals_commands_go_from_a_token_to_a_plan(tmp_path):
    require(shutil.which("curl") and shutil.which("jq"), "curl and jq")
    script = re.findall(r"```sh\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)[1]
    token = {"DRDSS_ADMIN_TOKEN": "any&printable #text+"}
    with running_service(tmp_path, token) as service:
        assert service.token == token["DRDSS_ADMIN_TOKEN"]
        env = os.environ | token | {"API": f"{service.url}/api/v1", "no_proxy": "127.0.0.1"}
        command = ["sh", "-ec", script]
        printed = subprocess.check_output(command, env=env, text=True, timeout=PATIENCE_S)
    assert {line.split()[1] for line in printed.splitlines()} >= {"open", "close"}
