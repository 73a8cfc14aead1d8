"""Curves: a number, or `[minute, value]` steps that each hold until the next."""

from itertools import pairwise
from typing import Annotated

from pydantic import AfterValidator, Discriminator, Field, Tag

from drdss.solver.model.base import NonNegative, Share
from drdss.solver.model.sizes import MOST_CURVE_STEPS

# Two minutes closer than this are the same moment.
SAME_MOMENT_MIN = 1e-6

Steps = tuple[tuple[float, float], ...]
AnyCurve = float | Steps

# Validation leaves these names of the union's arms out of the place that it reports.
CURVE_TAGS = ("<number>", "<steps>")
# Only the first bad step is reported, or one table could hold millions of faults.
STEP_BOUNDS = Field(min_length=1, max_length=MOST_CURVE_STEPS, fail_fast=True)


def _arm(value: object) -> str:
    return CURVE_TAGS[isinstance(value, list | tuple)]


def _in_time_order(steps: Steps) -> Steps:
    for (earlier, _), (later, _) in pairwise(steps):
        if later <= earlier:
            raise ValueError(f"minutes must rise, but {later:g} follows {earlier:g}")
    return steps


Curve = Annotated[
    Annotated[NonNegative, Tag(CURVE_TAGS[0])]
    | Annotated[
        tuple[tuple[NonNegative, NonNegative], ...],
        STEP_BOUNDS,
        AfterValidator(_in_time_order),
        Tag(CURVE_TAGS[1]),
    ],
    Discriminator(_arm),
]
ProbabilityCurve = Annotated[
    Annotated[Share, Tag(CURVE_TAGS[0])]
    | Annotated[
        tuple[tuple[NonNegative, Share], ...],
        STEP_BOUNDS,
        AfterValidator(_in_time_order),
        Tag(CURVE_TAGS[1]),
    ],
    Discriminator(_arm),
]


def value_at(curve: AnyCurve, minute: float) -> float:
    """The value that holds at `minute`; 0 before the first step."""
    if not isinstance(curve, tuple):
        return curve
    held = 0.0
    for start, value in curve:
        if start > minute + SAME_MOMENT_MIN:
            break
        held = value
    return held


def peak(curve: AnyCurve, since_min: float | None = None) -> float:
    """The highest value of the whole curve, or from `since_min` on."""
    if not isinstance(curve, tuple):
        return curve
    if since_min is None:
        return max(value for _, value in curve)
    return max([value_at(curve, since_min), *(v for start, v in curve if start > since_min)])


def step_minutes(curve: AnyCurve | None) -> tuple[float, ...]:
    """The minutes at which the curve may change."""
    return tuple(start for start, _ in curve) if isinstance(curve, tuple) else ()


def from_minute(curve: AnyCurve, minute: float) -> AnyCurve:
    """The rest of a curve, on a clock that reads 0 at `minute`."""
    if not isinstance(curve, tuple):
        return curve
    later = [(round(t - minute, 6), v) for t, v in curve if t > minute + SAME_MOMENT_MIN]
    return ((0.0, value_at(curve, minute)), *later)


def first_positive_min(curve: AnyCurve) -> float | None:
    """The first minute at which the curve is above 0, if there is one."""
    steps = curve if isinstance(curve, tuple) else ((0.0, curve),)
    return next((start for start, value in steps if value > 0), None)
