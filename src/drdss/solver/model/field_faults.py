"""Faults in single fields: pydantic's findings, placed and put in plain words."""

import re
from collections.abc import Iterator, Mapping, Sequence, Sized
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import islice
from typing import get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from drdss.solver.model.curves import CURVE_TAGS
from drdss.solver.model.sizes import DEEPEST_NESTING, MOST_FAULTS, MOST_FIELDS, MOST_ROWS
from drdss.solver.model.wording import LONGEST_QUOTE, nearest, printable, quoted

Path = tuple[str | int, ...]
# The models that a value may be: one, or those of a union.
Arms = tuple[type[BaseModel], ...]

UNSTORABLE = re.compile("[\0\ud800-\udfff]")

EXPECTED = {
    "float_type": "must be a number",
    "finite_number": "must be a finite number",
    "int_type": "must be a whole number",
    "bool_type": "must be true or false",
    "bool_parsing": "must be true or false",
    "string_type": "must be text",
    "tuple_type": "must be a list",
    "list_type": "must be a list",
    "model_type": "must be an object with named fields",
    "model_attributes_type": "must be an object with named fields",
    "greater_than": "must be above {gt:g}",
    "greater_than_equal": "must be at least {ge:g}",
    "less_than": "must be below {lt:g}",
    "less_than_equal": "must be at most {le:g}",
    "literal_error": "must be {expected}",
}


@dataclass(frozen=True, slots=True)
class FieldFault:
    """What is wrong with the value at `path`, the keys and list positions that lead to it."""

    path: Path
    cause: str
    meant: str | None = None
    """The field that a misspelt one stands for."""
    ends_checking: bool = False


def explain(model: type[BaseModel], data: object, error: ValidationError) -> list[FieldFault]:
    """One fault for each mistake: a misspelt field is not also reported as missing."""
    found = error.errors(include_url=False)
    worded = (_explain(model, data, details) for details in found[: 2 * MOST_FAULTS])
    faults = [fault for fault in worded if fault]
    # Wording is slow, and these will be counted but not shown.
    faults += [
        FieldFault(_follow(model, data, d["loc"])[0], d["msg"]) for d in found[2 * MOST_FAULTS :]
    ]
    explained = {(*fault.path[:-1], fault.meant) for fault in faults if fault.meant}
    return [fault for fault in faults if fault.path not in explained]


def unfit_values(model: type[BaseModel], data: object, path: Path = ()) -> Iterator[FieldFault]:
    """What no document may hold, wherever it stands.

    That is text with a NUL or half a surrogate pair, which no file or database can be relied on
    for, and anything so long or deep that it should not be validated at all.
    """
    if not isinstance(data, dict | list | tuple):
        return
    if cause := _oversize(model, data, path):
        yield FieldFault(path, cause, ends_checking=True)
        return
    for key, value in data.items() if isinstance(data, dict) else enumerate(data):
        if isinstance(value, str):
            if not value.isprintable() and (bad := UNSTORABLE.search(value)):
                cause = f"holds U+{ord(bad[0]):04X}, which is not a character of text"
                yield FieldFault((*path, key), cause)
        elif type(value) not in (float, int, bool):
            yield from unfit_values(model, value, (*path, key))


def _oversize(model: type[BaseModel], data: Sized, path: Path) -> str | None:
    if len(path) >= DEEPEST_NESTING:
        return f"is nested more than {DEEPEST_NESTING} deep"
    if len(data) > MOST_ROWS:
        return f"may have at most {MOST_ROWS:,} entries, not {len(data):,}"
    if len(data) > MOST_FIELDS and isinstance(data, dict) and _refuses_unknown(model, path):
        return f"may have at most {MOST_FIELDS} fields, not {len(data):,}"
    return None


def inner_arms(arms: Arms, name: str) -> Arms:
    """The models that the field `name`, or each of its rows, may be."""
    return tuple(inner for arm in arms for inner in _field_models(arm).get(name, ()))


def _refuses_unknown(model: type[BaseModel], path: Path) -> bool:
    """Whether each unknown field of the object at `path` would be a fault of its own."""
    arms: Arms = (model,)
    for name in (step for step in path if isinstance(step, str)):
        arms = inner_arms(arms, name)
    return any(arm.model_config.get("extra") == "forbid" for arm in arms)


def _explain(model: type[BaseModel], data: object, details: ErrorDetails) -> FieldFault | None:
    path, owner, given = _follow(model, data, details["loc"])
    kind, value, context = details["type"], details["input"], details.get("ctx", {})
    if kind == "extra_forbidden" and owner:
        return _unknown_field(path, owner, given)
    if kind == "missing" and isinstance(path[-1], str) and owner:
        return _missing_field(path, owner, given)
    if kind in ("union_tag_invalid", "union_tag_not_found"):
        path = (*path, context["discriminator"].strip("'"))
        if "tag" not in context:
            return FieldFault(path, "is missing")
        wanted = context["expected_tags"].replace(", ", " or ")
        return FieldFault(path, f"must be {wanted}, not {quoted(context['tag'])}")
    if kind == "string_unicode" and isinstance(value, str):
        return FieldFault(path, "holds something that is not a character of text")
    if kind == "too_short" and len(value) >= context["min_length"]:
        return None  # It only looks short because its rows have faults of their own.
    if kind == "missing":
        path = path[:-1]
    return FieldFault(path, _cause(details))


def _cause(details: ErrorDetails) -> str:
    kind, value, context = details["type"], details["input"], details.get("ctx", {})
    location = details["loc"]
    if CURVE_TAGS[1] in location[:-1] and kind in ("missing", "too_long", "tuple_type"):
        return "each step must be a pair [minute, value]"
    if CURVE_TAGS[0] in location and kind == "float_type":
        return f"must be a number or a list of [minute, value] steps, not {quoted(value)}"
    if kind == "float_type" and type(value) is int:
        return "is far too large"
    if kind in EXPECTED:
        return f"{EXPECTED[kind].format_map(context)}, not {quoted(value)}"
    if kind in ("too_short", "string_too_short") and not value:
        return "must not be empty"
    if kind == "too_long":
        return f"may have at most {context['max_length']:,} entries, not {len(value):,}"
    if kind == "string_too_long":
        return f"must be at most {context['max_length']:,} characters long"
    message = printable(details["msg"].removeprefix("Value error, "))
    return message[:1].lower() + message[1:]


def _unknown_field(path: Path, owner: type[BaseModel], given: Mapping[str, object]) -> FieldFault:
    meant = _meant(str(path[-1]), owner, given)
    if meant:
        return FieldFault(path, f"unknown field; did you mean '{meant}'?", meant)
    return FieldFault(path, f"unknown field; the fields are {', '.join(owner.model_fields)}")


def _missing_field(path: Path, owner: type[BaseModel], given: Mapping[str, object]) -> FieldFault:
    if owner.model_config.get("extra") == "ignore":
        for key in map(str, islice(given, 50)):
            if key not in owner.model_fields and _meant(key, owner, given) == path[-1]:
                return FieldFault(path, f"is missing; is {quoted(key)} meant for it?")
    return FieldFault(path, "is missing")


def _meant(key: str, owner: type[BaseModel], given: Mapping[str, object]) -> str | None:
    absent = tuple(name for name in owner.model_fields if name not in given)
    return _nearest_field(key[:LONGEST_QUOTE], owner, absent)


@lru_cache(maxsize=256)
def _nearest_field(key: str, owner: type[BaseModel], absent: tuple[str, ...]) -> str | None:
    """A close spelling, or failing that a looser match among the required fields not given."""
    required = [name for name in absent if owner.model_fields[name].is_required()]
    return (
        nearest(key, absent, cutoff=0.75)
        or next((name for name in required if name.startswith(f"{key.lower()}_")), None)
        or nearest(key, required, cutoff=0.5)
        or nearest(key, absent)
        or nearest(key, owner.model_fields, cutoff=0.75)
    )


def _follow(
    model: type[BaseModel], data: object, location: Sequence[str | int]
) -> tuple[Path, type[BaseModel] | None, Mapping[str, object]]:
    """The path without the names of union arms, and the model and data of its last field's row."""
    path: list[str | int] = []
    arms: Arms = (model,)
    owner: type[BaseModel] | None = None
    given: Mapping[str, object] = {}
    for step in location:
        if isinstance(step, int):
            path.append(step)
            data = data[step] if isinstance(data, list | tuple) and step < len(data) else None
        elif len(arms) > 1:
            arms = tuple(arm for arm in arms if step in _tags(arm))[:1]
        elif arms or step not in CURVE_TAGS:
            path.append(step)
            owner, given = arms[0] if arms else None, data if isinstance(data, Mapping) else {}
            arms, data = _field_models(owner).get(step, ()) if owner else (), given.get(step)
    return tuple(path), owner, given


def _tags(model: type[BaseModel]) -> list[object]:
    return [tag for field in model.model_fields.values() for tag in get_args(field.annotation)]


@cache
def _field_models(model: type[BaseModel]) -> dict[str, Arms]:
    return {name: tuple(_models_in(f.annotation)) for name, f in model.model_fields.items()}


def _models_in(annotation: object) -> Iterator[type[BaseModel]]:
    if arguments := get_args(annotation):
        for argument in arguments:
            yield from _models_in(argument)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
