"""Writes a case, or a moment of a plan, with its voltages and flows."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from drdss.solver.formats.coordinates import likely_coordinates
from drdss.solver.formats.export import Exported, case_and_state, exported
from drdss.solver.formats.geojson.reader import MEMBER, PLANE_UNITS, RESULT, TABLES
from drdss.solver.formats.report import Notes
from drdss.solver.grid.state import GridState
from drdss.solver.grid.view import describe_state
from drdss.solver.model.base import Document
from drdss.solver.model.case import Case

Place = tuple[float, float]

# Given even where they have their default, so that a map can be styled by them.
ALWAYS = {"branches": {"kind", "switch", "closed", "faulted"}, "buses": {"faulted"}}
NOT_RESULTS = {"id", "kind", "closed", "faulted", "bus"}


def write_geojson(subject: Case | GridState) -> Exported:
    """Nothing is lost: what has no place on a map is in the collection's member `drdss`."""
    case, state = case_and_state(subject)
    notes, seen = Notes(), describe_state(state)
    places = {b.id: (b.x, b.y) for b in case.buses if b.x is not None and b.y is not None}
    results: dict[str, Sequence[Document]] = {
        "buses": seen.buses,
        "branches": seen.branches,
        "infeeds": seen.sources[: len(case.infeeds)],
        "units": seen.sources[len(case.infeeds) :],
        "loads": seen.loads,
    }
    head = {
        "type": "FeatureCollection",
        **_reference_system(case, list(places.values()), notes),
        MEMBER: case.model_dump(mode="json", exclude_unset=True, exclude=set(TABLES)),
    }
    features = (
        json.dumps(feature, ensure_ascii=False, allow_nan=False)
        for table in TABLES
        for feature in _features(table, getattr(case, table), results.get(table, ()), places, notes)
    )
    text = json.dumps(head, ensure_ascii=False)[:-1] + ', "features": [\n' + ",\n".join(features)
    for warning in seen.warnings:
        notes.warn(warning)
    return exported("geojson", text + "\n]}\n", subject, notes)


def _features(
    table: str,
    rows: Sequence[Any],
    results: Sequence[Document],
    places: Mapping[str, Place],
    notes: Notes,
) -> Iterator[dict[str, object]]:
    for number, row in enumerate(rows):
        properties = {"table": table} | row.model_dump(mode="json", exclude_unset=True)
        properties |= {name: getattr(row, name) for name in sorted(ALWAYS.get(table, ()))}
        found = results[number].model_dump(exclude=NOT_RESULTS) if results else {}
        properties |= {RESULT + name: value for name, value in found.items()}
        geometry: dict[str, object] | None = None
        if table == "branches":
            if row.from_bus in places and row.to_bus in places:
                ends = [places[row.from_bus], places[row.to_bus]]
                geometry = {"type": "LineString", "coordinates": ends}
        elif place := places.get(row.id if table == "buses" else row.bus):
            geometry = {"type": "Point", "coordinates": place}
            if table == "buses":
                del properties["x"], properties["y"]
        if geometry is None:
            notes.leave_out(f"geometry of {table}", row.id, "a bus has no position")
        yield {"type": "Feature", "geometry": geometry, "properties": properties}


def _reference_system(case: Case, places: Sequence[Place], notes: Notes) -> dict[str, object]:
    """RFC 7946 knows only WGS 84. Any other plane is named as in the GeoJSON of 2008."""
    stated = "coordinates" in case.settings.model_fields_set
    if not places:
        notes.warn("No bus has a position, so the features have no geometry.")
        return {}
    if (case.settings.coordinates if stated else likely_coordinates(case.buses)) == "lonlat":
        if not stated:
            notes.warn(
                "The positions look like longitude and latitude, and are written as such. "
                "If they are not, set the case's settings.coordinates to km or m."
            )
        return {}
    unit, metres = (stated and PLANE_UNITS.get(case.settings.coordinates)) or ("unknown", 1)
    notes.warn(
        f"The positions are not longitude and latitude, but on a plane (unit: {unit}). They are "
        "written as they are, and marked so in crs. A web map will misplace them; in a GIS, "
        "assign the reference system that they came from."
    )
    plane = f'LOCAL_CS["Not longitude and latitude",UNIT["{unit}",{metres}]]'
    return {"crs": {"type": "name", "properties": {"name": plane}}}
