"""The fields of a table's rows, read into one array each."""

from collections import deque
from collections.abc import Sequence
from operator import attrgetter, is_not
from typing import Any

import numpy as np
from numpy.typing import NDArray

Columns = dict[str, NDArray[Any]]

TABLES_KEPT, SAMPLED_ROWS = 4, 30
LEAST_ROWS_KEPT = 200
"""A shorter table is read sooner than it is compared."""


class ColumnReader:
    """Reads the named fields as the given types. None becomes NaN in a column of floats.

    A case that is amended keeps most of its rows, so those of a table just read are not read again.
    A column in which nothing has changed is the very same array.
    """

    def __init__(self, **types: type) -> None:
        self._types, self._fields = types, attrgetter(*types)
        self._recent: deque[tuple[Sequence[object], Columns]] = deque(maxlen=TABLES_KEPT)

    def __call__(self, table: Sequence[object]) -> Columns:
        """The arrays are shared: never write to them."""
        if len(table) < LEAST_ROWS_KEPT:
            return self._read(table)
        columns = self._amended(table) or self._read(table)
        self._recent.appendleft((table, columns))
        return columns

    def _read(self, table: Sequence[object]) -> Columns:
        values = list(zip(*map(self._fields, table), strict=True)) or [()] * len(self._types)
        return {
            name: np.fromiter(column, kind, len(table))
            for (name, kind), column in zip(self._types.items(), values, strict=True)
        }

    def _amended(self, table: Sequence[object]) -> Columns | None:
        for known, columns in tuple(self._recent):
            sample = slice(None, None, len(table) // SAMPLED_ROWS)
            if len(known) != len(table) or all(map(is_not, known[sample], table[sample])):
                continue
            differing = np.fromiter(map(is_not, known, table), np.bool_, len(table)).nonzero()[0]
            if 2 * len(differing) < len(table):
                amended = dict(columns)
                for name, values in self._read([table[row] for row in differing.tolist()]).items():
                    if not _are_same(columns[name][differing], values):
                        amended[name] = columns[name].copy()
                        amended[name][differing] = values
                return amended
        return None


def _are_same(one: NDArray[Any], other: NDArray[Any]) -> bool:
    """Objects count as the same only if they are one, since `tobytes` gives their addresses."""
    return one.tobytes() == other.tobytes()
