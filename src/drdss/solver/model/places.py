"""What a case's coordinates are, where it does not say."""

from collections.abc import Collection

from drdss.solver.model.case import Settings

WIDEST_NETWORK_DEG = 5


def in_degrees(settings: Settings, places: Collection[tuple[float, float]]) -> bool:
    """Whether they are stated to be longitude and latitude, or else look it."""
    if "coordinates" in settings.model_fields_set:
        return settings.coordinates == "lonlat"
    return could_be_degrees(places)


def could_be_degrees(places: Collection[tuple[float, float]]) -> bool:
    xs, ys = [x for x, _ in places], [y for _, y in places]
    on_globe = max(map(abs, xs)) <= 180 and max(map(abs, ys)) <= 85
    return on_globe and max(max(xs) - min(xs), max(ys) - min(ys)) <= WIDEST_NETWORK_DEG
