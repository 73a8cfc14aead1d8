import json
import re
from pathlib import Path

from drdss.app.api.openapi import DEFAULT_FILE, openapi_json

ROOT = Path(__file__).parents[3]


def test_the_committed_document_is_current():
    assert (ROOT / DEFAULT_FILE).read_text("utf-8") == openapi_json(), "run `make openapi`"


def test_every_reference_resolves():
    text = openapi_json()
    referred = set(re.findall(r'"#/components/schemas/([^"]+)"', text))
    assert {"Case", "PlanOptions", "SwitchingOrder", "Plan"} <= referred
    assert referred <= json.loads(text)["components"]["schemas"].keys()


def test_operations_have_plain_names_and_one_error_shape():
    paths = json.loads(openapi_json())["paths"]
    operations = [operation for path in paths.values() for operation in path.values()]
    names = [operation["operationId"] for operation in operations]
    assert len(set(names)) == len(names)
    assert all(re.fullmatch(r"[a-z]+(_[a-z]+){1,2}", name) for name in names)
    errors = {
        response["content"]["application/json"]["schema"]["$ref"]
        for operation in operations
        for status, response in operation["responses"].items()
        if status >= "400" and operation["operationId"] != "get_readiness"
    }
    assert errors == {"#/components/schemas/Problem"}


def test_the_manual_lists_every_route():
    manual = (ROOT / "docs/api.md").read_text("utf-8")
    for path, methods in json.loads(openapi_json())["paths"].items():
        for method in methods:
            assert f"`{method.upper()} {path.removeprefix('/api/v1')}" in manual
