import math
import random
from itertools import combinations

import pytest

from drdss.solver.drawing.layout import bus_positions, map_x_scale
from drdss.solver.examples import list_examples, load_example
from tests.support.networks import network


def mapped(links, places, **fields):
    case = network(links, **fields)
    buses = [
        bus.model_copy(update=dict(zip("xy", places.get(bus.id, ()), strict=False)))
        for bus in case.buses
    ]
    return case.model_copy(update={"buses": tuple(buses)})


def by_id(case):
    return dict(zip((bus.id for bus in case.buses), bus_positions(case), strict=True))


def random_tree(rng, size):
    return " ".join(f"b{rng.randrange(max(0, n - 6), n)}-b{n}" for n in range(1, size))


def cross(a, b, c, d):
    def side(p, q, r):
        return (q[0] - p[0]) * (r[1] - p[1]) - (q[1] - p[1]) * (r[0] - p[0])

    return side(a, b, c) * side(a, b, d) < -1e-9 and side(c, d, a) * side(c, d, b) < -1e-9


@pytest.mark.parametrize("example", list_examples(), ids=lambda example: example.name)
def test_every_bus_of_an_example_has_its_own_point(example):
    case = load_example(example.name)
    assert len(set(bus_positions(case))) == len(case.buses)


@pytest.mark.parametrize("seed", range(25))
def test_no_two_lines_of_a_radial_schematic_cross(seed):
    case = network(random_tree(random.Random(seed), 45))
    at = by_id(case)
    lines = [(at[branch.from_bus], at[branch.to_bus]) for branch in case.branches]
    assert not any(cross(*one, *other) for one, other in combinations(lines, 2))
    assert min(math.dist(a, b) for a, b in combinations(at.values(), 2)) >= 1


def test_the_schematic_follows_the_normal_state_not_the_present_one():
    links = "S-a a-b S-c c-d b/d"
    switched = {
        "a-b": {"closed": False, "normally_closed": True},
        "b-d": {"closed": True, "normally_closed": False},
    }
    assert bus_positions(network(links)) == bus_positions(network(links, branches=switched))


def test_a_very_long_feeder_needs_no_recursion():
    case = network(" ".join(f"b{n}=b{n + 1}" for n in range(3000)))
    assert len(set(bus_positions(case))) == 3001


def test_one_bus_alone_is_drawn():
    assert bus_positions(network("", infeeds={"S": 1})) == ((0, 0),)


def test_plane_coordinates_are_kept_and_gaps_filled_along_the_line():
    at = by_id(mapped("S-a a-b b-c", {"S": (0, 0), "c": (300, 600)}))
    assert at["c"] == (300, 600)
    assert at["a"] == pytest.approx((100, 200))


def test_a_degree_of_longitude_is_half_as_long_at_sixty_north():
    at = by_id(mapped("S-a S-b", {"S": (10, 59.99), "a": (10.02, 59.99), "b": (10, 60.01)}))
    assert math.dist(at["S"], at["a"]) / math.dist(at["S"], at["b"]) == pytest.approx(0.5)


def test_a_placeholder_at_the_origin_does_not_stretch_the_map():
    places = {"S": (7.8, 48.4), "a": (0, 0), "b": (7.82, 48.4), "c": (7.82, 48.41)}
    assert by_id(mapped("S-a a-b b-c", places))["a"][1] == pytest.approx(48.4)


def test_buses_all_at_one_place_get_a_schematic():
    links = "S-a a-b a-c"
    assert by_id(mapped(links, dict.fromkeys("Sabc", (5, 5)))) == by_id(network(links))


@pytest.mark.parametrize("seed", range(40))
def test_any_mix_of_missing_and_shared_places_gives_distinct_points(seed):
    rng = random.Random(seed)
    loops = " ".join(f"b{rng.randrange(12)}/b{rng.randrange(12, 25)}" for _ in range(3))
    places = {f"b{rng.randrange(25)}": (rng.randrange(6), rng.randrange(6)) for _ in range(18)}
    points = bus_positions(mapped(f"{random_tree(rng, 25)} {loops} x-y y-z z-x", places))
    assert len(set(points)) == 28
    assert all(math.isfinite(x + y) for x, y in points)


@pytest.mark.parametrize(
    ("settings", "scale"),
    [({}, 0.5), ({"coordinates": "lonlat"}, 0.5), ({"coordinates": "km"}, 1)],
)
def test_a_point_off_the_network_is_scaled_as_the_buses_are(settings, scale):
    case = mapped("a-b b-c", {"a": (10, 59.9), "b": (10.2, 60), "c": (10.4, 60.1)}, **settings)
    assert map_x_scale(case) == pytest.approx(scale)
    assert by_id(case)["b"] == pytest.approx((10.2 * scale, 60))
    assert map_x_scale(network("a-b b-c")) is None
