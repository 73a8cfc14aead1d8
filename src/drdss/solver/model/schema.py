"""The published JSON Schemas. `python -m drdss.solver.model.schema schemas` writes them."""

import json
import sys
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema
from pydantic_core import core_schema

from drdss.solver.model.case import Case
from drdss.solver.model.plan import Plan

DOCUMENTS: dict[str, type[BaseModel]] = {"case.schema.json": Case, "plan.schema.json": Plan}


class _Published(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: object) -> bool:
        return False

    def function_before_schema(
        self, schema: core_schema.BeforeValidatorFunctionSchema
    ) -> dict[str, Any]:
        # An id may be written as a whole number.
        inner = super().function_before_schema(schema)
        return inner | {"type": ["string", "integer"]} if inner.get("type") == "string" else inner


def standard_bounds(part: dict[str, Any]) -> dict[str, Any]:
    """Pydantic leaves a bound that narrows one of our field types under its own name."""
    for name, keyword in (("ge", "minimum"), ("le", "maximum"), ("lt", "exclusiveMaximum")):
        if name in part:
            part[keyword] = part.pop(name)
    return part


def json_schema(model: type[BaseModel]) -> str:
    """The JSON Schema of a document, as the text of its file."""
    schema = model.model_json_schema(schema_generator=_Published)
    schema = json.loads(json.dumps(schema), object_hook=standard_bounds)
    schema["properties"]["$schema"] = {"type": "string"}
    if model is Plan:
        # Other planners may add fields of their own to a plan and to its summary.
        for part in (schema, schema["$defs"]["Summary"]):
            del part["additionalProperties"]
        schema["required"].remove("summary")  # An order that is handed in to be checked has none.
    return json.dumps({"$schema": _Published.schema_dialect} | schema, indent=2) + "\n"


def write_schemas(folder: Path) -> None:
    for name, model in DOCUMENTS.items():
        (folder / name).write_text(json_schema(model), encoding="utf-8")


if __name__ == "__main__":
    write_schemas(Path(sys.argv[1]))
