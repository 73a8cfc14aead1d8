"""Long lists are validated a slice at a time, since each fault that pydantic finds takes memory
and a large file can hold millions."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import get_origin

from pydantic import BaseModel, TypeAdapter, ValidationError

from drdss.solver.model.field_faults import Arms, inner_arms
from drdss.solver.model.sizes import MOST_FAULTS_COUNTED

SLICE_ROWS = 100
NESTED = (dict, list, tuple)


@dataclass
class _Tally:
    faults: int = 0
    whole: bool = True


def built_in_slices(model: type[BaseModel], data: object) -> tuple[object, bool]:
    """`data` with its sound slices already built, and whether it is whole.

    Once enough faults have been seen, the rest of each long list is left off.
    """
    tally = _Tally()
    return _built((model,), data, tally), tally.whole


def _built(arms: Arms, data: object, tally: _Tally) -> object:
    if not (arms and isinstance(data, dict)):
        return data
    nested = {
        name: _built_field(arms, name, value, tally)
        for name, value in data.items()
        if isinstance(value, NESTED)
    }
    return data | nested if nested else data


def _built_field(arms: Arms, name: str, value: object, tally: _Tally) -> object:
    inner = inner_arms(arms, name)
    if not isinstance(value, list | tuple):
        return _built(inner, value, tally)
    if len(value) > SLICE_ROWS and (table := _table(arms, name)):
        return _built_rows(table, inner, value, tally)
    return [_built(inner, row, tally) for row in value] if inner else value


def _built_rows(
    table: TypeAdapter[tuple[object, ...]], arms: Arms, rows: Sequence[object], tally: _Tally
) -> list[object]:
    kept: list[object] = []
    for start in range(0, len(rows), SLICE_ROWS):
        if start and tally.faults > MOST_FAULTS_COUNTED:
            tally.whole = False
            break
        part = [_built(arms, row, tally) for row in rows[start : start + SLICE_ROWS]]
        try:
            kept += table.validate_python(part)
        except ValidationError as error:
            kept += part
            tally.faults += error.error_count()
    return kept


def _table(arms: Arms, name: str) -> TypeAdapter[tuple[object, ...]] | None:
    """What validates part of the list, if every model that it may belong to agrees."""
    kinds = [arm.model_fields[name].annotation for arm in arms if name in arm.model_fields]
    if kinds and get_origin(kinds[0]) is tuple and all(kind == kinds[0] for kind in kinds):
        return _adapter(next(arm for arm in arms if name in arm.model_fields), name)
    return None


@cache
def _adapter(model: type[BaseModel], name: str) -> TypeAdapter[tuple[object, ...]]:
    return TypeAdapter(model.model_fields[name].annotation or tuple)
