"""Reads back the GeoJSON that DRDSS writes, also after a GIS has saved it."""

from drdss.solver.formats.report import Notes
from drdss.solver.model.base import Document
from drdss.solver.model.case import CASE_FORMAT, Branch, Bus, Infeed, Load, Shunt, Unit
from drdss.solver.model.crews import Coordinates
from drdss.solver.model.errors import InputError, InputFault
from drdss.solver.model.wording import printable, quoted

ROWS: dict[str, type[Document]] = {
    "buses": Bus,
    "branches": Branch,
    "infeeds": Infeed,
    "units": Unit,
    "loads": Load,
    "shunts": Shunt,
}
TABLES = tuple(ROWS)
RESULT = "state_"
"""Begins the properties that are results, not part of the case."""
MEMBER = "drdss"
PLANE_UNITS: dict[Coordinates, tuple[str, int]] = {"km": ("kilometre", 1000), "m": ("metre", 1)}


def is_geojson(data: object) -> bool:
    return isinstance(data, dict) and data.get("type") == "FeatureCollection"


def has_member(data: object) -> bool:
    return isinstance(data, dict) and MEMBER in data


def stated_coordinates(data: object) -> Coordinates | None:
    """Those of a `crs` that names a local plane, as the writer's does."""
    match data:
        case {"crs": {"properties": {"name": str(name)}}} if name.startswith("LOCAL_CS"):
            units = PLANE_UNITS.items()
            return next((kind for kind, (unit, _) in units if f'"{unit}"' in name), "diagram")
    return None


def case_data(data: object, notes: Notes) -> dict[str, object]:
    """The case as plain data, not yet checked."""
    if not isinstance(data, dict) or not isinstance(features := data.get("features"), list):
        raise InputError([InputFault(field="features", cause="must be a list")])
    tables: dict[str, list[object]] = {table: [] for table in TABLES}
    added: dict[tuple[str, str], None] = {}
    for number, feature in enumerate(features, 1):
        properties = feature.get("properties") if isinstance(feature, dict) else None
        table = properties.get("table") if isinstance(properties, dict) else None
        if not isinstance(properties, dict) or table not in TABLES:
            cause = (
                f"must be one of {', '.join(TABLES)}, not {quoted(table)}. "
                "Only GeoJSON with the properties that DRDSS writes holds a network"
            )
            raise InputError([InputFault(table="features", row=number, field="table", cause=cause)])
        row = {
            name: value
            for name, value in properties.items()
            if value is not None and name != "table" and not name.startswith(RESULT)
        }
        for name in [name for name in row if name not in ROWS[table].model_fields]:
            added[table, printable(name)] = None  # Such as the fid that a GIS adds.
            del row[name]
        match table, feature.get("geometry"):
            case "buses", {"coordinates": [x, y, *_]}:
                row |= {"x": x, "y": y}
        tables[table].append(row)
    for table, name in added:
        notes.leave_out(f"property of {table}", name, "not a field of a case")
    rest = data.get(MEMBER, {})
    if not isinstance(rest, dict):
        raise InputError([InputFault(field=MEMBER, cause="must be an object")])
    given = {t: rows for t, rows in tables.items() if rows or t in ("buses", "branches", "loads")}
    return {"format": CASE_FORMAT} | rest | given
