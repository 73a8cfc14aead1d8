"""The base class and the field types that every document shares."""

from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, Strict, StringConstraints

from drdss.solver.model.sizes import LONGEST_ID, LONGEST_NAME

# Far above any real quantity, and small enough that no product of two overflows.
LARGEST = 1e12


class Document(BaseModel):
    """An immutable record that refuses fields it does not know."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True
    )


def _whole_number_as_text(value: object) -> object:
    return str(value) if type(value) is int else value


def _integral_float_as_int(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value


Id = Annotated[
    str,
    StringConstraints(min_length=1, max_length=LONGEST_ID),
    BeforeValidator(_whole_number_as_text),
]
Label = Annotated[str, StringConstraints(max_length=LONGEST_NAME)]
Number = Annotated[float, Strict(), Field(ge=-LARGEST, le=LARGEST)]
NonNegative = Annotated[float, Strict(), Field(ge=0, le=LARGEST)]
Positive = Annotated[float, Strict(), Field(gt=0, le=LARGEST)]
Share = Annotated[float, Strict(), Field(ge=0, le=1)]
Whole = Annotated[
    int, Strict(), Field(ge=-(10**9), le=10**9), BeforeValidator(_integral_float_as_int)
]
Count = Annotated[int, Strict(), Field(ge=0, le=10**9), BeforeValidator(_integral_float_as_int)]
