"""The columns of each table, derived from the case's model so that a new field needs no code."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from drdss.solver.model.case import Case

Kind = Literal["text", "choice", "flag", "whole", "number", "curve", "steps", "list", "json"]
NUMERIC = ("whole", "number", "curve", "steps")
SETTINGS = "settings"
CURVES = "curves"

# A field's name ends with its unit. The longest ending comes first.
_ENDINGS = (
    ("mw_per_min", "ramp"), ("per_hour", "rate"), ("mw", "active power"),
    ("mvar", "reactive power"), ("mva", "apparent power"), ("kv", "voltage"),
    ("ohm", "impedance"), ("us", "admittance"), ("min", "time"), ("minutes", "time"),
    ("kmh", "speed"), ("deg", "angle"), ("pu", "ratio"),
)  # fmt: skip
_UNMARKED = {
    "v_min": "ratio", "value": "price", "energy_cost": "price", "at": "time", "until": "time",
    "x": "place", "y": "place", "cold_left": "active power",
}  # fmt: skip
_MOMENTS = ("from_min", "until_min", "_at", "_until")
_SCALARS: dict[object, Kind] = {str: "text", bool: "flag", int: "whole", float: "number"}


@dataclass(frozen=True, slots=True, eq=False)
class Column:
    name: str
    """The field's; `tap.position` for a field of a part."""
    kind: Kind = "text"
    quantity: str | None = None
    stem: str = ""
    """The name less its unit."""
    is_moment: bool = False
    """A time that a clock could show, as against a duration."""
    choices: tuple[str, ...] = ()
    required: bool = False
    nullable: bool = False
    default: Any = None
    meaning: str = ""
    is_part: bool = False
    """Says whether a part is there at all, for a part whose fields may all be blank."""


def minute_column(name: str = "minute", *, required: bool = True) -> Column:
    meaning = "When the step begins. It holds until the next, and before the first the value is 0."
    return Column(name, "number", "time", is_moment=True, required=required, meaning=meaning)


@cache
def case_tables() -> dict[str, tuple[Column, ...]]:
    """Settings first, with the case's own fields; then its tables; then the steps of curves."""
    tables: dict[str, tuple[Column, ...]] = {SETTINGS: ()}
    for name, info in Case.model_fields.items():
        first = _arms(info.annotation)[0]
        if name == SETTINGS:
            tables[SETTINGS] += tuple(_of_model(first))
        elif get_origin(first) is tuple:
            tables[name] = _of_models(_arms(get_args(first)[0]))
        else:
            tables[SETTINGS] += tuple(_of_field(name, info, required=False))
    tables[CURVES] = (
        Column(
            "curve", required=True, meaning="The name by which a cell of another table calls it."
        ),
        minute_column(),
        Column(
            "value", "number", "any", required=True, meaning="In the unit of that cell's column."
        ),
    )
    return tables


def column_of(table: str, name: str) -> Column:
    return next(column for column in case_tables()[table] if column.name == name)


def _of_models(models: list[Any]) -> tuple[Column, ...]:
    """Rows of several types share one table. Only what all of them need is required."""
    found: dict[str, list[Column]] = {}
    for model in models:
        for column in _of_model(model):
            found.setdefault(column.name, []).append(column)
    return tuple(
        replace(
            alike[0],
            required=sum(column.required for column in alike) == len(models),
            choices=tuple(choice for column in alike for choice in column.choices),
        )
        for alike in found.values()
    )


def _of_model(model: type[BaseModel], part: str = "") -> Iterator[Column]:
    for name, info in model.model_fields.items():
        yield from _of_field(part + name, info, required=info.is_required() and not part)


def _of_field(name: str, info: FieldInfo, *, required: bool) -> Iterator[Column]:
    arms, meaning = _arms(info.annotation), " ".join((info.description or "").split())
    nullable = NoneType in arms
    arms = [arm for arm in arms if arm is not NoneType]
    if len(arms) == 1 and isinstance(arms[0], type) and issubclass(arms[0], BaseModel):
        if not any(inner.is_required() for inner in arms[0].model_fields.values()):
            yield Column(name, "flag", stem=name, default=False, meaning=meaning, is_part=True)
        yield from _of_model(arms[0], f"{name}.")
        return
    kind = _kind(arms)
    stem, quantity = _quantity(name) if kind in NUMERIC and kind != "whole" else (name, None)
    yield Column(
        name,
        kind,
        quantity,
        stem,
        is_moment=quantity == "time" and f"_{name}".endswith(_MOMENTS),
        choices=get_args(arms[0]) if kind == "choice" else (),
        required=required,
        nullable=nullable,
        default=None if info.is_required() else info.default,
        meaning=meaning,
    )


def _arms(annotation: Any) -> list[Any]:
    if get_origin(annotation) is Annotated:
        return _arms(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [arm for inner in get_args(annotation) for arm in _arms(inner)]
    return [annotation]


def _kind(arms: list[Any]) -> Kind:
    """What fits no other kind is written as JSON in its cell."""
    last = arms[-1]
    if get_origin(last) is tuple and get_args(last)[-1] is ...:
        item = _arms(get_args(last)[0])
        if item == [str] and len(arms) == 1:
            return "list"
        if [_arms(half) for half in get_args(item[0])] == [[float], [float]]:
            return "curve" if float in arms else "steps"
    if len(arms) > 1:
        return "json"
    if get_origin(last) is Literal and all(isinstance(choice, str) for choice in get_args(last)):
        return "choice"
    return _SCALARS.get(last, "json")


def _quantity(name: str) -> tuple[str, str]:
    """The name less its unit, and what it measures. A pure number may be given in percent."""
    if quantity := _UNMARKED.get(name.rpartition(".")[2]):
        return name, quantity
    for ending, quantity in _ENDINGS:
        if f"_{name}".replace(".", "_").endswith(f"_{ending}"):
            return name.removesuffix(ending).rstrip("_."), quantity
    return name, "ratio"
