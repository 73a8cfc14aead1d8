"""A bus for each node, at its nominal voltage."""

from collections.abc import Iterator

from drdss.solver.formats.cim.graph import walk
from drdss.solver.formats.cim.lines import LINES
from drdss.solver.formats.cim.model import Resource
from drdss.solver.formats.cim.network import BUSBARS, SWITCHES, Network
from drdss.solver.formats.cim.positions import find_positions
from drdss.solver.formats.draft import make
from drdss.solver.model.case import Bus
from drdss.solver.model.wording import some_of

NODES = ("ConnectivityNode", "TopologicalNode")
BOUNDARY_HINT = "Give the boundary files (EQ_BD, TP_BD) too, if there are any."


def read_buses(network: Network) -> None:
    model, draft = network.model, network.draft
    voltages, positions = _voltages(network), find_positions(network)
    unknown = [node for node in network.terminals_at if model.find(node) is None]
    if unknown:
        draft.notes.warn(
            f"Terminals refer to nodes that are in none of the files: {some_of(unknown)}. "
            + BOUNDARY_HINT
        )

    def add(node: Resource) -> None:
        if node.id not in voltages:
            raise node.fault("BaseVoltage", f"its nominal voltage is unknown. {BOUNDARY_HINT}")
        x, y = positions.get(node.id, (None, None))
        name = _busbar_name(network, node.id) or node.name
        draft.add_bus(make(Bus, id=node.id, kv=voltages[node.id], x=x, y=y, name=name))

    nodes = (model.find(node) or Resource("node", {}, node) for node in network.terminals_at)
    network.read_each(nodes, add)
    used = {*network.terminals_at, *network.topological.values()}
    for node in model.every(*NODES):
        if node.id not in used and node.fields.get("TopologicalNode") not in used:
            network.leave_out(node, "nothing is connected to it")


def _busbar_name(network: Network, node: str) -> str | None:
    found = map(network.equipment, network.terminals_at[node])
    return next((one.name for one in found if one and one.table == BUSBARS[0]), None)


def _voltages(network: Network) -> dict[str, float]:
    """A node that states none has that of its neighbours, or else one that is a good guess."""
    links = network.links(network.model.every(*SWITCHES, *LINES))
    voltages: dict[str, float] = {}
    stated = 0
    for source in (_stated_kv, _rated_kv, _solved_kv):
        for node in network.terminals_at:
            if node not in voltages and (kv := next(filter(None, source(network, node)), None)):
                voltages[node] = kv * network.to_kv
        for node, previous in walk(links, list(voltages)):
            voltages.setdefault(node, voltages[previous])
        if source is _stated_kv:
            stated = len(voltages)
    if guessed := list(voltages)[stated:]:
        network.draft.notes.warn(
            f"No base voltage is given for {some_of(guessed)}, so a transformer's rated voltage or "
            f"the solved one stands in. Per-unit voltages and limits depend on it. {BOUNDARY_HINT}"
        )
    return voltages


def _ends_at(network: Network, node: str) -> Iterator[Resource]:
    for terminal in network.terminals_at[node]:
        yield from network.model.referring("PowerTransformerEnd", "Terminal", terminal.id)


def _stated_kv(network: Network, node: str) -> Iterator[float]:
    model = network.model
    own = [model.find(node), model.find(network.topological.get(node))]
    equipment = [
        found
        for found in map(network.equipment, network.terminals_at[node])
        if found and found.table != "PowerTransformer"
    ]
    for holder in (*own, *_ends_at(network, node), *equipment):
        container = model.target(holder, "ConnectivityNodeContainer")
        container = container or model.target(holder, "EquipmentContainer")
        for place in (holder, container, model.target(container, "VoltageLevel")):
            if base := model.target(place, "BaseVoltage"):
                yield base.non_negative("nominalVoltage", 0)


def _rated_kv(network: Network, node: str) -> Iterator[float]:
    return (end.non_negative("ratedU", 0) for end in _ends_at(network, node))


def _solved_kv(network: Network, node: str) -> Iterator[float]:
    if solved := network.solved_voltage(node):
        yield solved.number("v")
