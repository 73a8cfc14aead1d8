"""`python -m drdss.app.api.openapi [FILE]` writes the document that clients are made from."""

import json
import sys
from pathlib import Path

from drdss.app.api.application import create_routes

DEFAULT_FILE = "frontend/openapi.json"


def openapi_json() -> str:
    return json.dumps(create_routes().openapi(), indent=2) + "\n"


if __name__ == "__main__":
    Path(sys.argv[1] if len(sys.argv) > 1 else DEFAULT_FILE).write_text(openapi_json(), "utf-8")
