"""Gathers the rows of a pandapower network, and wraps them as `pandapower.to_json` does."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping

# The oldest layout with every column that is written; later versions convert it as they load.
VERSION = "3.1.0"
FREQUENCY_HZ = 50.0
WHOLE_COLUMNS = {"bus", "from_bus", "to_bus", "hv_bus", "lv_bus", "element", "parallel", "max_step"}
TEXT_COLUMNS = {"name", "type", "zone", "geo", "std_type", "tap_side", "tap_changer_type"}
TEXT_COLUMNS |= {"curve_style", "drdss_id", "drdss_kind"}


def indices(table: str, ids: Iterable[str]) -> dict[str, int]:
    """Ids such as `line12` keep their number, so that results line up with the user's own file."""
    pattern = re.compile(rf"{'' if table == 'bus' else table}(0|[1-9][0-9]{{0,5}})")
    matches = {name: pattern.fullmatch(name) for name in ids}
    own = {name: int(found[1]) for name, found in matches.items() if found}
    first = max(own.values(), default=-1) + 1
    others = (name for name in matches if name not in own)
    return own | {name: index for index, name in enumerate(others, first)}


class Frames:
    """Every row of a table has the same columns."""

    def __init__(self) -> None:
        self._tables: defaultdict[str, dict[int, Mapping[str, object]]] = defaultdict(dict)
        self._next: defaultdict[str, int] = defaultdict(int)

    def add(self, table: str, index: int | None, **row: object) -> None:
        """With no `index`, the row follows all so far."""
        index = self._next[table] if index is None else index
        self._next[table] = max(self._next[table], index + 1)
        self._tables[table][index] = row

    def to_json(self, **values: object) -> str:
        net = {name: _frame(rows) for name, rows in self._tables.items()}
        about = {"version": VERSION, "format_version": VERSION, "f_hz": FREQUENCY_HZ, "sn_mva": 1.0}
        wrapped = {"_module": "pandapower.auxiliary", "_class": "pandapowerNet"}
        return json.dumps(wrapped | {"_object": net | about | values}, indent=2)


def _frame(rows: Mapping[int, Mapping[str, object]]) -> dict[str, object]:
    first, index = next(iter(rows.values())), sorted(rows)
    data = [[rows[number][column] for column in first] for number in index]
    split = {"columns": list(first), "index": index, "data": data}
    return {
        "_module": "pandas.core.frame",
        "_class": "DataFrame",
        "_object": json.dumps(split, separators=(",", ":"), allow_nan=False),
        "orient": "split",
        "dtype": {column: _dtype(column, value) for column, value in first.items()},
        "is_multiindex": False,
        "is_multicolumn": False,
    }


def _dtype(column: str, value: object) -> str:
    if isinstance(value, bool):
        return "bool"
    if isinstance(value, str) or column in TEXT_COLUMNS:
        return "object"
    if column.startswith("id_"):
        return "Int64"
    return "int64" if column in WHOLE_COLUMNS else "float64"
