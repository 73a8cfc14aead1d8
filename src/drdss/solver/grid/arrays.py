"""Array types, and curves read for a whole table at once."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from drdss.solver.model.curves import SAME_MOMENT_MIN, AnyCurve

Floats = NDArray[np.float64]
Phasors = NDArray[np.complex128]
Rows = NDArray[np.intp]
Flags = NDArray[np.bool_]


def floats(values: Iterable[float | None], missing: float = np.nan) -> Floats:
    return np.array([missing if value is None else value for value in values], dtype=np.float64)


def rows(values: Iterable[int]) -> Rows:
    return np.array(list(values), dtype=np.intp)


def flags(values: Iterable[bool]) -> Flags:
    return np.array(list(values), dtype=np.bool_)


def first_highest(values: Floats) -> int:
    """Of values that differ only by a power flow's rounding, always the first."""
    return int((values >= values.max() - 1e-8).argmax())


def sum_by(groups: Rows, values: Floats, size: int) -> Floats:
    """The total of `values` in each of `size` groups."""
    return np.bincount(groups, values, size).astype(np.float64, copy=False)


def sum_phasors_by(groups: Rows, values: Phasors, size: int) -> Phasors:
    totals = np.zeros(size, dtype=np.complex128)
    np.add.at(totals, groups, values)
    return totals


def split_by(groups: Rows, members: Rows, size: int) -> list[tuple[int, ...]]:
    """The members of each of `size` groups, in the order given."""
    ordered = tuple(members[groups.argsort(kind="stable")].tolist())
    ends = np.bincount(groups, minlength=size).cumsum().tolist()
    return [ordered[start:end] for start, end in pairwise([0, *ends])]


class CurveColumn:
    """One curve for each row of a table. A missing curve sets no bound."""

    def __init__(self, curves: Sequence[AnyCurve | None]) -> None:
        steady = set(map(type, curves)) <= {float, int}
        starts = (0.0 if isinstance(curve, tuple) else curve for curve in curves)
        self._start = np.array(curves, np.float64) if steady else floats(starts, np.inf)
        steps = [
            (minute, row, value)
            for row, curve in enumerate(() if steady else curves)
            if isinstance(curve, tuple)
            for minute, value in curve
        ]
        self._minutes = floats(step[0] for step in steps)
        self._rows = rows(step[1] for step in steps)
        self._values = floats(step[2] for step in steps)
        same_row = np.append(self._rows[1:] == self._rows[:-1], False)[: len(steps)]
        self._ends = np.where(same_row, np.roll(self._minutes, -1), np.inf)
        self.ever_positive = bool((self._start > 0).any() or (self._values > 0).any())
        self.step_minutes: frozenset[float] = frozenset(self._minutes.tolist())

    @property
    def stepped_rows(self) -> list[int]:
        """Those whose curve is not one number."""
        return list(dict.fromkeys(self._rows.tolist()))

    def at(self, minute: float) -> Floats:
        """Each row's value at `minute`. The result must not be changed."""
        if not self.step_minutes:
            return self._start
        moment = minute + SAME_MOMENT_MIN
        holding = (self._minutes <= moment) & (moment < self._ends)
        values = self._start.copy()
        values[self._rows[holding]] = self._values[holding]
        return values
