"""Reads back the GeoJSON that DRDSS writes, also after a GIS has saved it."""

from drdss.solver.model.case import CASE_FORMAT
from drdss.solver.model.errors import InputError, InputFault
from drdss.solver.model.wording import quoted

TABLES = ("buses", "branches", "infeeds", "units", "loads", "shunts")
RESULT = "state_"
"""Begins the properties that are results, not part of the case."""
MEMBER = "drdss"


def is_geojson(data: object) -> bool:
    return isinstance(data, dict) and data.get("type") == "FeatureCollection"


def case_data(data: object) -> dict[str, object]:
    """The case as plain data, not yet checked."""
    if not isinstance(data, dict) or not isinstance(features := data.get("features"), list):
        raise InputError([InputFault(field="features", cause="must be a list")])
    tables: dict[str, list[object]] = {table: [] for table in TABLES}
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
        match table, feature.get("geometry"):
            case "buses", {"coordinates": [x, y, *_]}:
                row |= {"x": x, "y": y}
        tables[table].append(row)
    rest = data.get(MEMBER, {})
    if not isinstance(rest, dict):
        raise InputError([InputFault(field=MEMBER, cause="must be an object")])
    given = {t: rows for t, rows in tables.items() if rows or t in ("buses", "branches", "loads")}
    return {"format": CASE_FORMAT} | rest | given
