"""Which sources balance their islands. CIM has no slack bus, only hints of one."""

import math
from collections import defaultdict
from collections.abc import Sequence

from drdss.solver.formats.cim.model import Resource
from drdss.solver.formats.cim.network import BUSBARS, Network
from drdss.solver.formats.cim.sources import (
    EQUIVALENT,
    EXTERNAL,
    MACHINE,
    SOURCES,
    SUPPLY,
    Source,
    add_source,
    find_source,
    solved_pu,
    target_pu,
)
from drdss.solver.formats.draft import make
from drdss.solver.model.case import Infeed
from drdss.solver.model.wording import some_of


def read_sources(network: Network) -> None:
    found: dict[str, Source] = {}
    joined = _joined_boundary_nodes(network)

    def find(equipment: Resource) -> None:
        source = find_source(network, equipment)
        if source and source.kind == EQUIVALENT and source.bus.id in joined:
            reason = "stands for a network that the files hold"
            network.leave_out(equipment, reason, abs(source.mva.real))
        elif source:
            found[equipment.id] = source

    network.read_each(network.model.every(*SOURCES), find)
    leading = {source.equipment.id for source in _leaders(network, list(found.values()))}

    def add(equipment: Resource) -> None:
        (_add_infeed if equipment.id in leading else add_source)(network, found[equipment.id])

    network.read_each((source.equipment for source in found.values()), add)
    if fixed := [s for key, s in found.items() if s.kind == EXTERNAL and key not in leading]:
        network.draft.notes.assume(
            f"Another source balances the island of the external networks {_names(fixed)}, so they "
            "keep their stated exchange. A referencePriority of 1 makes one an infeed."
        )


def _names(sources: Sequence[Source]) -> str:
    return some_of([source.equipment.name or source.equipment.id for source in sources])


def _joined_boundary_nodes(network: Network) -> set[str]:
    """Where two models meet, each has its line and an injection in place of the other's."""
    joined = set()
    for node, terminals in network.terminals_at.items():
        kinds = [e.table for e in map(network.equipment, terminals) if e and e.table not in BUSBARS]
        if kinds.count(EQUIVALENT) == 2 and len(kinds) == 4:
            described = network.model.find(node)
            is_boundary = (
                described is None
                or described.flag("boundaryPoint", False)
                or network.model.first("BoundaryPoint", "ConnectivityNode", node)
            )
            if is_boundary and all(terminal.flag("connected", True) for terminal in terminals):
                joined.add(node)
    return joined


def _priority(source: Source) -> float:
    """1 is the best, and 0 is none."""
    stated = source.equipment.number("referencePriority", 0)
    return stated if stated > 0 else math.inf


def _leaders(network: Network, sources: Sequence[Source]) -> list[Source]:
    """A generator leads only on the file's word, so that it does not liven a part that is dead."""
    island_of = network.islands()
    sources = [s for s in sources if s.kind in (EXTERNAL, SUPPLY, EQUIVALENT, MACHINE)]
    top = min(map(_priority, sources), default=math.inf)
    references = {
        island.fields.get("AngleRefTopologicalNode", "")
        for island in network.model.every("TopologicalIsland")
    }
    solved = {island_of[bus] for bus, node in network.topological.items() if node in references}

    def claims(source: Source) -> tuple[float, ...]:
        """The strongest first."""
        kind, priority = source.kind, _priority(source)
        return (
            1 / priority if kind == EXTERNAL or priority == top else 0,
            kind == EXTERNAL and (priority < math.inf or source.held_pu is not None),
            network.topological.get(source.bus.id) in references,
            kind == EXTERNAL,
            kind == SUPPLY and not source.mva and source.equipment.has("voltageMagnitude"),
            kind == EQUIVALENT and source.held_pu is not None,
            island_of[source.bus.id] in solved,
        )

    by_island: defaultdict[str, list[Source]] = defaultdict(list)
    for source in [source for source in sources if any(claims(source))] or _likeliest(sources):
        by_island[island_of[source.bus.id]].append(source)
    leaders = []
    for rivals in by_island.values():
        best = max(rivals, key=lambda source: (claims(source), _size(source)))
        equals = [source for source in rivals if claims(source) == claims(best)]
        leaders += equals if best.kind == EXTERNAL else [best]
    if others := [source for source in leaders if source.kind != EXTERNAL]:
        text = f"As no external network leads their islands, the infeeds are {_names(others)}."
        network.draft.notes.assume(text)
    return leaders


def _size(source: Source) -> tuple[bool, float, float]:
    return source.held_pu is not None, source.most_mw, source.mva.real


def _likeliest(sources: Sequence[Source]) -> list[Source]:
    """For a model that names no reference at all."""
    machines = [source for source in sources if source.kind == MACHINE]
    others = [source for source in sources if source.kind != MACHINE and source.mva.real >= 0]
    if machines and (not others or any(machine.held_pu for machine in machines)):
        return [max(machines, key=_size)]
    return others


def _add_infeed(network: Network, source: Source) -> None:
    equipment, bus = source.equipment, source.bus
    v_pu = source.held_pu or solved_pu(network, bus) or target_pu(network, equipment, bus)
    if v_pu is None:
        network.draft.notes.assume("An infeed with no target or solved voltage is at 1 p.u.")
    solved = network.solved_voltage(bus.id)
    stated_deg = math.degrees(equipment.number("voltageAngle", 0))
    infeed = make(
        Infeed,
        id=equipment.id,
        bus=bus.id,
        delivery_mw=source.most_mw,
        v_pu=v_pu,
        angle_deg=math.fmod(solved.number("angle", 0) if solved else stated_deg, 360) or None,
        name=equipment.name,
    )
    network.draft.infeeds.append(infeed)
