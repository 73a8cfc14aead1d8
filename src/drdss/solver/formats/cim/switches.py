"""Switches of every kind, and the earths that some of them apply."""

from drdss.solver.formats.cim.branches import add_branch
from drdss.solver.formats.cim.model import Resource
from drdss.solver.formats.cim.network import SWITCHES, Network
from drdss.solver.formats.cim.ratings import PLACEHOLDER, amperes_as_mva, rating_mva
from drdss.solver.formats.draft import OUT_OF_SERVICE
from drdss.solver.model.wording import some_of

PROTECTIVE = ("Breaker", "Recloser", "DisconnectingCircuitBreaker", "Fuse")
BY_HAND = ("Fuse", "Jumper", "Cut")
OFF_LOAD = ("Disconnector", "Jumper", "Cut")


def read_switches(network: Network) -> None:
    earthing = {switch.id for switch in _earthing_switches(network)}
    switches = (switch for switch in network.model.every(*SWITCHES) if switch.id not in earthing)
    network.read_each(switches, lambda switch: _read_switch(network, switch))


def _read_switch(network: Network, switch: Resource) -> None:
    terminals = network.two_terminals(switch)
    ends = [bus for bus in map(network.bus, terminals) if bus]
    closed, locked = network.is_closed(switch), switch.flag("locked", False)
    if not network.in_service(switch):
        return network.leave_out(switch, OUT_OF_SERVICE)
    if len({bus.id for bus in ends}) < 2:
        return network.leave_out(switch, "does not join two nodes of the model")
    if locked and not closed:
        return network.leave_out(switch, "locked open, so no plan may close it")
    is_open = network.is_open(switch)
    unusual = switch.flag("normalOpen", is_open) != is_open and not locked
    rated = max(0, switch.limit("ratedCurrent", PLACEHOLDER) or 0)
    limits = (rating_mva(network, switch, terminals), amperes_as_mva(rated, ends[0].kv))
    add_branch(
        network,
        switch.id,
        ends,
        0j,
        kind="switch",
        switch=None if locked else "manual" if switch.table in BY_HAND else "remote",
        closed=None if closed else False,
        normally_closed=is_open if unusual else None,
        protection=(switch.table in PROTECTIVE and not locked) or None,
        automation="recloser" if switch.table == "Recloser" and not locked else None,
        rating_mva=min(filter(None, limits), default=None),
        name=switch.name,
    )
    if locked:
        network.draft.notes.assume("Switches that are locked closed are never opened.")
    elif switch.table in OFF_LOAD:
        network.draft.disconnectors.add(switch.id)
    return None


def _earthing_switches(network: Network) -> list[Resource]:
    """Ground disconnectors, and the switches of a node that holds nothing else but the ground."""
    found = list(network.model.every("GroundDisconnector"))
    grounded = (node for ground in network.model.every("Ground") for node in network.nodes(ground))
    for node in dict.fromkeys(grounded):
        there = [e for e in map(network.equipment, network.terminals_at[node]) if e]
        if all(equipment.table in (*SWITCHES, "Ground") for equipment in there):
            found += [equipment for equipment in there if equipment.table in SWITCHES]
    return found


def read_earths(network: Network) -> None:
    """A dead bus that is earthed must stay dead, as a faulted one must."""
    draft, island_of = network.draft, network.islands()
    live = {island_of[infeed.bus] for infeed in draft.infeeds}
    earthed: dict[str, None] = {}
    for switch in _earthing_switches(network):
        network.leave_out(switch, "an earthing switch, which no plan works")
        on_neutral = any(t.choice("phases") == "n" for t in network.terminals(switch))
        if network.is_closed(switch) and not on_neutral:
            earthed |= dict.fromkeys(network.nodes(switch))
    in_use = {bus for branch in draft.branches for bus in (branch.from_bus, branch.to_bus)}
    dead = [bus for bus in earthed if bus in in_use and island_of[bus] not in live]
    for bus in dead:
        draft.buses[bus] = draft.buses[bus].model_copy(update={"faulted": True})
    if dead:
        draft.notes.warn(f"Earthed, and marked as faulted so that they stay dead: {some_of(dead)}.")
    if fed := [bus for bus in earthed if bus in in_use and island_of[bus] in live]:
        draft.notes.warn(f"A closed earthing switch is ignored at the live buses {some_of(fed)}.")
