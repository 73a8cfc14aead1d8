"""Faults between the fields and rows of a case.

The checks look at whichever fields are sound, so they still run when others have faults.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import cache
from typing import Any

from drdss.solver.model.case import Case, Settings, TapChanger
from drdss.solver.model.field_consistency import field_inconsistencies
from drdss.solver.model.field_faults import FieldFault, Path
from drdss.solver.model.wording import SUGGESTION_BUDGET, quoted, suggestion

Row = Mapping[str, Any]

ROUNDING_MW = 1e-4

TABLES = (
    "buses",
    "branches",
    "loads",
    "infeeds",
    "units",
    "shunts",
    "crews",
    "repairs",
    "timeline",
)
REFERENCES = (
    ("branches", "from_bus", "buses", "bus"),
    ("branches", "to_bus", "buses", "bus"),
    ("loads", "bus", "buses", "bus"),
    ("infeeds", "bus", "buses", "bus"),
    ("units", "bus", "buses", "bus"),
    ("shunts", "bus", "buses", "bus"),
    ("crews", "bus", "buses", "bus"),
    ("repairs", "branch", "branches", "branch"),
    ("repairs", "bus", "buses", "bus"),
    ("timeline", "infeed", "infeeds", "infeed"),
    ("timeline", "branch", "branches", "branch"),
)
ID_FIELDS = {"id", *(field for _, field, _, _ in REFERENCES)}


def inconsistencies(data: object, known: Sequence[FieldFault]) -> Iterator[FieldFault]:
    """Every fault that involves two fields or rows, given the `known` faults of single fields."""
    broken = {fault.path[:depth] for fault in known for depth in (1, 2, 3)}
    broken |= {(*fault.path[:-1], fault.meant) for fault in known if fault.meant}
    case = _fields(data)
    tables = {name: _sound_rows(name, case.get(name), broken) for name in TABLES}
    # A table that is unreadable as a whole would make every reference to it a fault.
    unread = {name for name in TABLES if not tables[name] and (name,) in broken}

    yield from _voltage_band(_fields(case.get("settings")), broken)
    for name, rows in tables.items():
        yield from _duplicate_ids(name, rows)
    yield from _unknown_references(tables, unread)
    for name, check in ROW_CHECKS:
        for number, row in enumerate(tables[name]):
            if found := check(row):
                yield FieldFault((name, number, *found[0].split(".")), found[1])
    if isinstance(data, Case):
        yield from field_inconsistencies(data)


def _fields(row: object) -> Row:
    return row if isinstance(row, Mapping) else getattr(row, "__dict__", {})


def _sound_rows(name: str, table: object, broken: Collection[Path]) -> list[Row]:
    rows = [_fields(row) for row in table] if isinstance(table, list | tuple) else []
    if not broken:
        return rows
    return [
        {
            field: str(value) if field in ID_FIELDS and value is not None else value
            for field, value in row.items()
            if (name, number, field) not in broken
        }
        for number, row in enumerate(rows)
    ]


def _voltage_band(settings: Row, broken: Collection[Path]) -> Iterator[FieldFault]:
    if ("settings", "v_min") in broken or ("settings", "v_max") in broken:
        return
    v_min, v_max = (settings.get(f, Settings.model_fields[f].default) for f in ("v_min", "v_max"))
    if v_min >= v_max:
        yield FieldFault(("settings", "v_min"), f"must be below v_max ({v_max:g}), not {v_min:g}")


def _duplicate_ids(name: str, rows: Sequence[Row]) -> Iterator[FieldFault]:
    first: dict[str, int] = {}
    for number, row in enumerate(rows):
        if "id" in row and (earlier := first.setdefault(row["id"], number)) != number:
            cause = f"row {number + 1} repeats the id of row {earlier + 1}"
            yield FieldFault((name, number, "id"), cause)


def _unknown_references(
    tables: Mapping[str, Sequence[Row]], unread: Collection[str]
) -> Iterator[FieldFault]:
    ids = {name: [row["id"] for row in rows if "id" in row] for name, rows in tables.items()}
    budget = SUGGESTION_BUDGET

    @cache
    def hint(word: str, target: str) -> str:
        nonlocal budget
        affordable, budget = budget > 0, budget - len(ids[target])
        return suggestion(word, ids[target]) if affordable else ""

    for name, field, target, noun in REFERENCES:
        if target in unread or not tables[name]:
            continue
        present = set(ids[target])
        for number, row in enumerate(tables[name]):
            if row.get(field) is not None and row[field] not in present:
                cause = f"there is no {noun} {quoted(row[field])}{hint(row[field], target)}"
                yield FieldFault((name, number, field), cause)


# A row check returns the field at fault and the cause.
Finding = tuple[str, str] | None


def _not_above(field: str, limit: str, slack: float = 0) -> Callable[[Row], Finding]:
    def check(row: Row) -> Finding:
        value, most = row.get(field), row.get(limit)
        if value is None or most is None or value <= most + slack:
            return None
        return field, f"must be at most {limit} ({most:g}), not {value:g}"

    return check


def _joins_two_buses(branch: Row) -> Finding:
    if "to_bus" in branch and branch.get("from_bus") == branch["to_bus"]:
        return "to_bus", f"the branch joins bus {quoted(branch['to_bus'])} to itself"
    return None


def _tap_in_range(branch: Row) -> Finding:
    if branch.get("tap") is None:
        return None
    tap = TapChanger.model_validate(branch["tap"])
    if tap.lowest > tap.highest:
        return "tap.lowest", f"must be at most highest ({tap.highest}), not {tap.lowest}"
    if not tap.lowest <= tap.position <= tap.highest:
        return "tap.position", f"must be from {tap.lowest} to {tap.highest}, not {tap.position}"
    reach = min((end - tap.position) * tap.ratio_per_step for end in (tap.lowest, tap.highest))
    if branch.get("ratio", 1) + reach <= 0:
        return "tap.ratio_per_step", "takes the ratio to 0 or below within the range of the taps"
    return None


def _block_is_whole(load: Row) -> Finding:
    served, mw = load.get("served_mw"), load.get("mw")
    if load.get("control") == "block" and served and mw and ROUNDING_MW < served < mw - ROUNDING_MW:
        return "served_mw", f"a block load is off or on, so this is 0 or {mw:g}, not {served:g}"
    return None


ROW_CHECKS: tuple[tuple[str, Callable[[Row], Finding]], ...] = (
    ("branches", _joins_two_buses),
    ("branches", _tap_in_range),
    ("loads", _not_above("served_mw", "mw", ROUNDING_MW)),
    ("loads", _block_is_whole),
    ("units", _not_above("min_mw", "rated_mw")),
    ("units", _not_above("min_mvar", "max_mvar")),
    ("shunts", _not_above("step", "max_step")),
)
