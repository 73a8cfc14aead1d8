"""Unwraps the data frames that `pandapower.to_json` nests as text within JSON."""

from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property

from drdss.solver.formats.record import Record
from drdss.solver.formats.text import parse_json_text
from drdss.solver.model.errors import InputError, InputFault
from drdss.solver.model.wording import printable, quoted


def is_pandapower(data: object) -> bool:
    return isinstance(data, dict) and (
        data.get("_class") == "pandapowerNet" or _is_frame(data.get("bus"))
    )


class Net:
    """The tables and values of a pandapower network. A table is unwrapped when it is asked for."""

    def __init__(self, data: object) -> None:
        if isinstance(data, dict) and "_object" in data:
            data = data["_object"]
        if isinstance(data, str):  # Before 2.2 the whole network is one string.
            data = _inner_json(data, "_object")
        if not isinstance(data, dict) or "bus" not in data:
            raise InputError("the pandapower network has no bus table")
        self._entries: Mapping[str, object] = data
        self._tables: dict[str, list[Record]] = {}

    @cached_property
    def values(self) -> Record:
        """What is not a table, such as `f_hz`."""
        return Record("net", {name: _plain(value) for name, value in self._entries.items()})

    def unread_tables(self) -> list[str]:
        frames = (name for name, entry in self._entries.items() if _is_frame(entry))
        return [name for name in frames if name not in self._tables]

    def table(self, name: str) -> list[Record]:
        if name not in self._tables:
            entry = self._entries.get(name)
            self._tables[name] = [] if entry is None else _records(printable(name), entry)
        return self._tables[name]


def _is_frame(entry: object) -> bool:
    return isinstance(entry, dict) and entry.get("_class") in ("DataFrame", "GeoDataFrame")


def _plain(value: object) -> object:
    """A NumPy scalar is saved as an object, and a float within it sometimes as text."""
    if not isinstance(value, dict) or value.get("_module") != "numpy":
        return value
    inner = value.get("_object")
    with suppress(ValueError):
        return float(inner) if isinstance(inner, str) else inner
    return inner


def _inner_json(text: str, table: str) -> object:
    try:
        return parse_json_text(text)
    except InputError as error:
        raise InputError(InputFault(table=table, cause=f.cause) for f in error.faults) from None


def _records(table: str, entry: object) -> list[Record]:
    frame = entry.get("_object") if isinstance(entry, dict) and _is_frame(entry) else None
    rows = _rows(_inner_json(frame, table) if isinstance(frame, str) else frame)
    if rows is None:
        cause = "is not a table as pandapower.to_json writes them"
        raise InputError([InputFault(table=table, cause=cause)])
    return [
        Record(table, fields, id=_label(index), row=number)
        for number, (index, fields) in enumerate(rows, 1)
    ]


def _rows(frame: object) -> list[tuple[object, Mapping[str, object]]] | None:
    """The index and fields of each row, from the layouts "split" and "columns" or from GeoJSON."""
    match frame:
        case {"columns": list(names), "index": list(index), "data": list(data)}:
            even = all(isinstance(row, list) and len(row) == len(names) for row in data)
            if not even or len(index) != len(data):
                return None
            names = [name if isinstance(name, str) else "" for name in names]
            return [(i, dict(zip(names, r, strict=True))) for i, r in zip(index, data, strict=True)]
        case {"type": "FeatureCollection", "features": list(features)}:
            found = [feature for feature in features if isinstance(feature, dict)]
            return [(feature.get("id"), {"geo": feature.get("geometry")}) for feature in found]
        case dict() if all(isinstance(column, dict) for column in frame.values()):
            rows: dict[object, dict[str, object]] = {}
            for name, column in frame.items():
                for label, value in column.items():
                    rows.setdefault(label, {})[name] = value
            return list(rows.items())
    return None


def _label(index: object) -> str:
    if type(index) is int and abs(index) < 10**18:
        return str(index)
    return printable(index, 40) if isinstance(index, str) else quoted(index)
