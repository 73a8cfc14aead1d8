"""Where nodes are: on the map (the GL profile), or else on a diagram (DL)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from statistics import fmean

from drdss.solver.formats.cim.model import Resource
from drdss.solver.formats.cim.network import BUSBARS, Network
from drdss.solver.model.errors import InputError

Point = tuple[float, float]
Shapes = Mapping[str, Sequence[Point]]
"""By the id of what is drawn."""

CONTAINERS = ("ConnectivityNodeContainer", "VoltageLevel", "Substation")


def find_positions(network: Network) -> dict[str, Point]:
    """From the map if it has half of the nodes, and otherwise from whatever has the most."""
    draft = network.draft
    mapped = _placed(network, _locations(network))
    diagrams = [_placed(network, shapes) for shapes in _diagrams(network)]
    drawn = max(diagrams, key=len, default={})
    if mapped and (2 * len(mapped) >= len(network.terminals_at) or len(mapped) >= len(drawn)):
        in_degrees = all(abs(x) <= 180 and abs(y) <= 90 for x, y in mapped.values())
        draft.coordinates = "lonlat" if in_degrees else "m"
        return mapped
    if drawn:
        draft.coordinates = "diagram"
    return drawn


def _points(network: Network, owner: Resource, kind: str, field: str) -> list[Point]:
    points = network.model.referring(kind, field, owner.id)
    with suppress(InputError):
        ordered = sorted(points, key=lambda point: point.number("sequenceNumber", 0))
        return [(point.number("xPosition"), point.number("yPosition")) for point in ordered]
    network.leave_out(owner, "not a readable position")
    return []


def _locations(network: Network) -> Shapes:
    model = network.model
    shapes = {
        place.id: _points(network, place, "PositionPoint", "Location")
        for place in model.every("Location")
    }
    list(model.every("CoordinateSystem"))
    # CGMES links a location to its equipment, and distribution profiles link the other way.
    located = {
        place.fields.get("PowerSystemResources", ""): shapes[place.id]
        for place in model.every("Location")
    }
    owners = [*model.every("Substation"), *map(network.equipment, model.every("Terminal"))]
    for owner in filter(None, owners):
        if owner.fields.get("Location") in shapes:
            located[owner.id] = shapes[owner.fields["Location"]]
    return located


def _diagrams(network: Network) -> Iterator[Shapes]:
    """The few that show the most; a model may have one for each substation."""
    model = network.model
    diagrams: defaultdict[str, dict[str, list[Point]]] = defaultdict(dict)
    for drawn in model.every("DiagramObject"):
        diagram = model.target(drawn, "Diagram")
        up = -1 if diagram and diagram.choice("orientation") == "negative" else 1
        if points := _points(network, drawn, "DiagramObjectPoint", "DiagramObject"):
            shapes = diagrams[drawn.fields.get("Diagram", "")]
            shapes.setdefault(
                drawn.fields.get("IdentifiedObject", ""), [(x, up * y + 0.0) for x, y in points]
            )
    yield from sorted(diagrams.values(), key=len, reverse=True)[:3]


def _placed(network: Network, shapes: Shapes) -> dict[str, Point]:
    if not any(shapes.values()):
        return {}
    found = ((node, next(_places(network, shapes, node), None)) for node in network.terminals_at)
    return {node: point for node, point in found if point}


def _places(network: Network, shapes: Shapes, node: str) -> Iterator[Point]:
    """Best first: the node, its busbar, its terminals, its substation, and its equipment."""
    model, terminals = network.model, network.terminals_at[node]
    equipment = [(t, found) for t in terminals if (found := network.equipment(t))]
    busbars = (found.id for _, found in equipment if found.table in BUSBARS)
    yield from _middles(shapes, (node, *busbars, *(terminal.id for terminal in terminals)))
    yield from _middles(shapes, [network.topological.get(node, "")])
    container = model.find(node)
    for field in CONTAINERS:
        container = model.target(container, field) or container
        if container and container.table != "Line":
            yield from _middles(shapes, [container.id])
    for terminal, found in equipment:
        if points := shapes.get(found.id):
            yield points[0 if terminal.number("sequenceNumber", 1) <= 1 else -1]


def _middles(shapes: Shapes, ids: Iterable[str]) -> Iterator[Point]:
    for points in filter(None, map(shapes.get, ids)):
        yield fmean((points[0][0], points[-1][0])), fmean((points[0][1], points[-1][1]))
