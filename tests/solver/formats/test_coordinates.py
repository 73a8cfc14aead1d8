import json

import pytest

from drdss.solver.formats.geojson.writer import write_geojson
from drdss.solver.formats.sheets.overlay import lay_over
from drdss.solver.grid.travel import atlas
from drdss.solver.model.validation import validate_case
from tests.support.network_files import MATPOWER, native, options_named, pandapower_file, read
from tests.support.shared import shared_file
from tests.support.spreadsheets import refusal, said


def placed(x, y, step, **options):
    points = [{"coordinates": [x + n * step, y], "type": "Point"} for n in range(4)]
    buses = [
        {"vn_kv": kv, "geo": json.dumps(point)}
        for kv, point in zip((110, 20, 20, 20), points, strict=True)
    ]
    return read(pandapower_file(bus=buses), **options)


def with_crews(imported, text="crew,bus\nDay,1"):
    return lay_over(imported, [("crews.csv", text.encode())])


@pytest.mark.parametrize(
    ("x", "y", "step", "kind"),
    [
        (7.81, 48.41, 0.01, "lonlat"),
        (-122.31, 47.61, 0.01, "lonlat"),
        (3_412_000, 5_361_000, 500, "m"),
        (0.1, 0.3, 0.7, "diagram"),
        (5, 6, 1, "diagram"),
        (120.3, 340.7, 55, "diagram"),
    ],
)
def test_positions_are_told_by_their_look_unless_the_caller_says(x, y, step, kind):
    imported, told = placed(x, y, step), placed(x, y, step, coordinates="km")
    assert (imported.case.settings.coordinates, told.case.settings.coordinates) == (kind, "km")
    assert "coordinates" in options_named(imported) - options_named(told)


def test_crews_cross_oberrhein_in_its_real_size():
    imported = read(shared_file("networks/pandapower/mv_oberrhein.json").read_bytes())
    case = with_crews(imported, "crew,lat,lon\nDay,48.4,7.8").case
    places = atlas(case)
    ends = [places.of_bus(infeed.bus) for infeed in case.infeeds]
    assert 5 < places.km(*ends) < 30
    assert places.travel_min(case.crews[0], *ends) == pytest.approx(2 * places.km(*ends))


def test_nobody_travels_on_a_diagram():
    drawn = placed(0, 0, 10)
    imported = with_crews(drawn)
    assert imported.case.settings.travel_kmh is None
    assert "take no time to travel, because the positions are only a diagram" in said(imported)
    assert "only a diagram" in refusal(with_crews, drawn, "crew,bus,speed\nDay,1,40")
    assert "only a diagram" in refusal(with_crews, placed(0, 0, 10, travel_kmh=40))
    edited = json.loads(drawn.case.to_json()) | {"crews": [{"id": "Day", "bus": "1"}]}
    assert "only a diagram" in refusal(validate_case, edited)


def test_crews_can_be_laid_over_a_network_with_no_positions():
    imported = with_crews(read(MATPOWER))
    assert (len(imported.case.crews), imported.case.settings.travel_kmh) == (1, None)
    assert "the network has no positions" in said(imported)


def on_the_globe():
    data = native()
    for n, bus in enumerate(data["buses"]):
        bus |= {"x": 7.81 + n / 100, "y": 48.41}
    return data


def test_a_case_in_degrees_that_does_not_say_so_gets_a_warning():
    text = json.dumps(on_the_globe() | {"crews": [{"id": "Day", "bus": "north"}]})
    assert "set coordinates to lonlat" in read(text).report.warnings[0]
    assert not read(text, coordinates="lonlat").report.warnings


@pytest.mark.parametrize("kind", ["lonlat", "m", "km", "diagram"])
def test_geojson_keeps_its_coordinates_when_a_gis_drops_the_settings(kind):
    case = validate_case(on_the_globe() | {"settings": {"coordinates": kind}})
    data = json.loads(write_geojson(case).content)
    del data["drdss"]
    imported = read(json.dumps(data))
    assert imported.case.settings.coordinates == kind
    assert "every setting has its default" in said(imported)
