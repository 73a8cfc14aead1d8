"""What lines, transformers and switches share: their ends, and a ratio between nominal voltages."""

from collections.abc import Sequence

from drdss.solver.formats.cim.model import Resource
from drdss.solver.formats.cim.network import Network
from drdss.solver.formats.draft import OUT_OF_SERVICE, make
from drdss.solver.model.case import Branch, Bus


def attach(
    network: Network, equipment: Resource, terminals: Sequence[Resource]
) -> tuple[list[Bus], bool]:
    """The buses at which a line or transformer ends, and whether it is closed.

    A disconnected terminal becomes an open switch. There are no buses if the equipment is left out.
    """
    draft, buses = network.draft, [network.bus(terminal) for terminal in terminals]
    known = [bus for bus in buses if bus]
    detached = [network.is_detached(terminal) for terminal in terminals]
    in_use = network.in_service(equipment) and not all(detached)
    if len(terminals) < 2 or not known:
        network.leave_out(equipment, "not connected to two nodes")
    elif len(known) == len(buses) and len({bus.id for bus in known}) == 1:
        network.leave_out(equipment, "joins a node to itself")
    elif not in_use and not (draft.keeps_ties and len(known) == len(buses)):
        network.leave_out(equipment, OUT_OF_SERVICE)
    else:
        ends = []
        for side, (terminal, bus) in enumerate(zip(terminals, buses, strict=True)):
            if bus is None:
                draft.notes.warn("A terminal that is connected to no node is read as a loose end.")
                ends.append(_loose_end(network, terminal, known[0]))
            elif detached[side] and in_use:
                ends.append(_open_point(network, equipment, terminal, bus, buses[side - 1] or bus))
            else:
                ends.append(bus)
        return ends, in_use
    return [], False


def _loose_end(network: Network, terminal: Resource, near: Bus) -> Bus:
    end = network.model.first("PowerTransformerEnd", "Terminal", terminal.id)
    kv = end.positive("ratedU") * network.to_kv if end else near.kv
    return network.draft.add_bus(make(Bus, id=terminal.id, kv=kv))


def _open_point(
    network: Network, equipment: Resource, terminal: Resource, bus: Bus, far: Bus
) -> Bus:
    draft = network.draft
    draft.notes.assume(
        "A disconnected terminal of a line or transformer is an open switch with its id."
    )
    behind = draft.add_bus_between(terminal.id, bus, far)
    name = f"Open end of {equipment.name or equipment.id} at {bus.name or bus.id}"
    ends = bus, behind
    add_branch(
        network, terminal.id, ends, 0j, kind="switch", switch="remote", closed=False, name=name
    )
    return behind


def add_branch(
    network: Network,
    branch_id: str,
    ends: Sequence[Bus],
    z_ohm: complex,
    y_siemens: complex = 0j,
    turns: float = 1,
    **fields: object,
) -> None:
    """`turns` is kV at the first end over kV at the second, where the impedances are."""
    referred = (ends[0].kv / ends[1].kv) ** 2
    z_ohm, y_us = z_ohm * referred, y_siemens / referred * 1e6
    ratio = turns * ends[1].kv / ends[0].kv
    branch = make(
        Branch,
        id=branch_id,
        from_bus=ends[0].id,
        to_bus=ends[1].id,
        r_ohm=z_ohm.real,
        x_ohm=z_ohm.imag,
        g_us=y_us.real or None,
        b_us=y_us.imag or None,
        ratio=None if ratio == 1 else ratio,
        **fields,
    )
    network.draft.branches.append(branch)
