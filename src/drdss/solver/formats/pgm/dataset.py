"""The components of a dataset, from any of the layouts that power-grid-model has written."""

import math
from collections.abc import Mapping

from drdss.solver.formats.record import Record
from drdss.solver.model.errors import InputError, InputFault
from drdss.solver.model.sizes import MOST_ROWS
from drdss.solver.model.wording import printable, quoted

SPELT_NUMBERS = {"inf": math.inf, "+inf": math.inf, "-inf": -math.inf, "nan": None}
# What the library writes in place of null, in its 8-bit and 32-bit whole numbers.
NO_BYTE, NO_ID = -(2**7), -(2**31)
BYTE_FIELDS = ("tap_pos", "tap_nom", "type")
BATCH = "the file is a batch of scenarios; give the input dataset that they update"


def is_pgm(data: object) -> bool:
    match data:
        case {"data": _, "is_batch": _} | {"data": _, "attributes": _, "type": _}:
            return True
        case (
            {"node": list()} | {"data": {"node": _}} | [{"node": list()} | {"sym_load": list()}, *_]
        ):
            return True
    return False


def components(data: object) -> dict[str, list[Record]]:
    """By type. A row is an object, or in a compact list the values of the stated attributes."""
    if not isinstance(data, dict):
        raise InputError(BATCH)
    tables, attributes = data.get("data", data), data.get("attributes") or {}
    kind = data.get("type", "input") if "data" in data else "input"
    if not isinstance(kind, str) or kind.strip().lower() != "input":
        cause = f"is {quoted(kind)}, and only a dataset of type 'input' describes a network"
        raise InputError([InputFault(field="type", cause=cause)])
    if isinstance(tables, list):
        if len(tables) != 1:
            raise InputError(BATCH)
        tables = tables[0]
    for name, value in (("data", tables), ("attributes", attributes)):
        if not isinstance(value, dict):
            raise InputError(
                [InputFault(field=name, cause=f"must be an object, not {quoted(value)}")]
            )
    return {
        printable(name): _records(printable(name), rows, attributes.get(name))
        for name, rows in tables.items()
    }


def _records(table: str, rows: object, names: object) -> list[Record]:
    if not isinstance(rows, list) or len(rows) > MOST_ROWS:
        cause = f"must be a list of at most {MOST_ROWS:,} components"
        raise InputError([InputFault(table=table, cause=cause)])
    return [_record(table, number, row, names) for number, row in enumerate(rows, 1)]


def _record(table: str, number: int, row: object, names: object) -> Record:
    place = Record(table, {}, row=number)
    if isinstance(row, list):
        if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
            raise place.fault(None, "is a list, but attributes does not name its values")
        if len(row) != len(names):
            raise place.fault(None, f"has {len(row)} values for {len(names)} attributes")
        row = dict(zip(names, row, strict=True))
    if not isinstance(row, Mapping):
        raise place.fault(None, f"must be an object or a list, not {quoted(row)}")
    fields = {name: _value(name, value) for name, value in row.items()}
    if isinstance(extra := fields.get("extra"), dict):
        fields.setdefault("name", extra.get("name"))
    return Record(table, fields, id=str(Record(table, fields, row=number).whole("id")), row=number)


def _value(name: str, value: object) -> object:
    if isinstance(value, str) and name != "name":
        return SPELT_NUMBERS.get(value.lower(), value)
    return None if value == (NO_BYTE if name in BYTE_FIELDS else NO_ID) else value
