import json
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

from drdss.solver.model.plan import Plan, Step, Summary
from drdss.solver.model.schema import DOCUMENTS, json_schema
from drdss.solver.model.validation import validate_case
from tests.support.network_files import native
from tests.support.shared import shared_json

SCHEMAS = Path(__file__).resolve().parents[3] / "schemas"


def validator(name):
    return Draft202012Validator(json.loads((SCHEMAS / f"{name}.schema.json").read_text("utf-8")))


@pytest.mark.parametrize("name", DOCUMENTS)
def test_the_published_schema_is_current(name):
    published = (SCHEMAS / name).read_text("utf-8")
    Draft202012Validator.check_schema(json.loads(published))
    assert published == json_schema(DOCUMENTS[name]), "python -m drdss.solver.model.schema schemas"


@pytest.mark.parametrize("name", ["hao-123", "blackout-20a", "faults-533", "storm-2k"])
def test_the_benchmark_cases_fit_the_schema(name):
    validator("case").validate(shared_json(f"cases/{name}.json"))


def test_our_plans_and_other_peoples_fit_the_schema():
    step = Step(start=0, end=1, action="open", target="a")
    ours = Plan(summary=Summary(outage_cost=1, income=2), operations=(step,))
    validator("plan").validate(json.loads(ours.to_json()))
    validator("plan").validate(shared_json("cases/hao-123.printed-run.json"))


@pytest.mark.parametrize(
    ("settings", "valid"),
    [
        ({}, True),
        ({"crew": 1}, False),
        ({"crews": -1}, False),
        ({"operations_per_island": 0}, False),
    ],
)
def test_the_schema_holds_names_and_bounds(settings, valid):
    assert validator("case").is_valid(native() | {"settings": settings}) == valid


def test_the_manual_names_every_field_of_a_case_and_its_example_is_sound():
    manual = (SCHEMAS.parent / "docs" / "case-format.md").read_text("utf-8")
    schema = validator("case").schema
    fields = {name for part in (schema, *schema["$defs"].values()) for name in part["properties"]}
    assert {name for name in fields if f"`{name}`" not in manual} == {"$schema"}
    assert validate_case(json.loads(manual.split("```")[1].removeprefix("json"))).loads
