"""Long tables are validated a slice at a time, since each fault that pydantic finds takes memory
and a large file can hold millions."""

from functools import cache
from typing import get_origin

from pydantic import BaseModel, TypeAdapter, ValidationError

from drdss.solver.model.sizes import MOST_FAULTS_COUNTED

SLICE_ROWS = 100


def built_in_slices(model: type[BaseModel], data: object) -> tuple[object, bool]:
    """`data` with its sound slices already built, and whether it is whole.

    Once enough faults have been seen, the rest of each long table is left off.
    """
    if not isinstance(data, dict):
        return data, True
    built, faults, whole = dict(data), 0, True
    for name, rows in data.items():
        is_long = isinstance(rows, list | tuple) and len(rows) > SLICE_ROWS
        if not (is_long and (table := _table(model, name))):
            continue
        built[name] = kept = []
        for start in range(0, len(rows), SLICE_ROWS):
            if start and faults > MOST_FAULTS_COUNTED:
                whole = False
                break
            part = rows[start : start + SLICE_ROWS]
            try:
                kept += table.validate_python(part)
            except ValidationError as error:
                kept += part
                faults += error.error_count()
    return built, whole


def _table(model: type[BaseModel], name: str) -> TypeAdapter[tuple[object, ...]] | None:
    field = model.model_fields.get(name)
    return _adapter(model, name) if field and get_origin(field.annotation) is tuple else None


@cache
def _adapter(model: type[BaseModel], name: str) -> TypeAdapter[tuple[object, ...]]:
    return TypeAdapter(model.model_fields[name].annotation or tuple)
