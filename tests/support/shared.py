"""The benchmark cases, public networks and referee that lie beside the checkout."""

import importlib.util
import json
import os
import sys
from functools import cache
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[3] / "shared"


def require(present, what):
    """Skip for want of `what`, except in CI, where nothing may skip."""
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")


def shared_file(name):
    require((SHARED / name).exists(), f"../shared/{name}")
    return SHARED / name


def shared_json(name):
    return json.loads(shared_file(name).read_text("utf-8"))


@cache
def referee():
    spec = importlib.util.spec_from_file_location("referee", shared_file("referee.py"))
    module = sys.modules["referee"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def judge(case, plan, until=None):
    """The referee's verdict. Takes our models or plain data."""
    case, plan = (json.loads(x.to_json()) if hasattr(x, "to_json") else x for x in (case, plan))
    return referee().judge(case, plan, until)
